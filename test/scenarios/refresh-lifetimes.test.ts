import { decodeJwt } from 'jose'
import { expect, test } from 'vitest'
import { refresh, userTokens } from '../support/oauth.js'
import { startServer, web } from '../support/server.js'

const invalidGrant = { error: 'invalid_grant' }
const withClient = (changes) => startServer({ clients: [{ ...web, ...changes }] })

test.each(['oneTimeOnly', 'reUse'])(
  'an absolute %s token ends on time, however often it is used',
  async (refreshTokenUsage) => {
    const server = await withClient({ refreshTokenUsage, absoluteRefreshTokenLifetime: 1000 })
    let tokens = await userTokens(server)
    for (const seconds of [500, 499]) {
      server.clock.advance(seconds)
      tokens = await refresh(server, tokens)
    }
    server.clock.advance(1)
    await expect(refresh(server, tokens)).rejects.toMatchObject(invalidGrant)
  },
)

test.each(['oneTimeOnly', 'reUse'])(
  'a sliding %s token lives while it is used, and ends when it is not',
  async (refreshTokenUsage) => {
    const server = await withClient({
      refreshTokenUsage,
      refreshTokenExpiration: 'sliding',
      slidingRefreshTokenLifetime: 100,
      absoluteRefreshTokenLifetime: 0,
    })
    let tokens = await userTokens(server)
    for (let use = 0; use < 5; use++) {
      server.clock.advance(99)
      tokens = await refresh(server, tokens)
    }
    server.clock.advance(100)
    await expect(refresh(server, tokens)).rejects.toMatchObject(invalidGrant)
  },
)

test('a sliding token does not slide past the absolute lifetime', async () => {
  const server = await withClient({
    refreshTokenExpiration: 'sliding',
    slidingRefreshTokenLifetime: 100,
    absoluteRefreshTokenLifetime: 150,
  })
  const first = await userTokens(server)
  server.clock.advance(90)
  const second = await refresh(server, first)
  server.clock.advance(60)
  await expect(refresh(server, second)).rejects.toMatchObject(invalidGrant)
})

test('a reusable token comes back unchanged, and works again', async () => {
  const server = await withClient({ refreshTokenUsage: 'reUse' })
  const tokens = await userTokens(server)
  expect((await refresh(server, tokens)).refresh_token).toBe(tokens.refresh_token)
  expect((await refresh(server, tokens)).refresh_token).toBe(tokens.refresh_token)
})

test('a one-time token is replaced, and using it again ends its successor too', async () => {
  const server = await startServer()
  const first = await userTokens(server)
  const second = await refresh(server, first)
  expect(second.refresh_token).not.toBe(first.refresh_token)
  await expect(refresh(server, first)).rejects.toMatchObject(invalidGrant)
  await expect(refresh(server, second)).rejects.toMatchObject(invalidGrant)
})

test.each([
  [true, 'Ada'],
  [false, undefined],
])(
  'with updateAccessTokenClaimsOnRefresh %s, a newly released name is %s, and roles are fresh',
  async (update, name) => {
    const server = await withClient({ updateAccessTokenClaimsOnRefresh: update })
    const first = await userTokens(server)
    expect(decodeJwt(first.access_token)).toMatchObject({ role: 'Editor', permission: 'documents.edit' })

    await server.restart({
      apiResources: [
        { name: 'products', scopes: ['products.read'], userClaims: ['role', 'permission', 'name'] },
      ],
      roles: [{ name: 'Editor', claims: { permission: ['documents.read'] } }],
    })
    const claims = decodeJwt((await refresh(server, first)).access_token)
    expect(claims.name).toBe(name)
    expect(claims.permission).toBe('documents.read')
  },
)
