import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { folderWith } from '../../../support/cli.js'
import { serviceTokens } from '../../../support/oauth.js'
import { rateLimited, startDiscord } from '../../../support/providers/discord.js'
import { startEntra } from '../../../support/providers/entra.js'
import { startFacebook } from '../../../support/providers/facebook.js'
import { startGitHub } from '../../../support/providers/github.js'
import { startGoogle } from '../../../support/providers/google.js'
import { providerToken, startWith, tokensThrough } from '../../../support/providers/journey.js'
import { answer } from '../../../support/providers/stand-in.js'

const week = 604_800
const tokenPath = '/api/v10/oauth2/token'

async function signedIn(start, name, settings = {}, changes = {}) {
  const client = { allowedProviderTokens: [name], accessTokenLifetime: 100 * week }
  const [server, standIn] = await startWith([[start, settings]], { client, ...changes })
  standIn.tokensExpire = true
  const tokens = await tokensThrough(server, name)
  return { server, standIn, ask: (node = server) => providerToken(node, tokens, name) }
}

test('a permitted client gets the access token and never the refresh token', async () => {
  const { standIn, ask } = await signedIn(startGitHub, 'github', { scopes: ['repo'] })
  const { body, headers } = await ask()
  expect(body).toEqual({
    access_token: expect.any(String),
    token_type: 'Bearer',
    expires_in: 28_800,
    scope: 'user:email repo',
  })
  expect(standIn.grantOf(body.access_token)).toBeDefined()
  expect(headers.get('cache-control')).toContain('no-store')
})

test("it takes the client's permission for that provider, the scope, a user, and a linked login", async () => {
  const client = {
    allowedProviderTokens: ['google'],
    allowedGrantTypes: ['authorization_code', 'client_credentials'],
  }
  const [server] = await startWith([startGitHub, startGoogle], { client })
  const statusFor = async (tokens, name) => (await providerToken(server, await tokens, name)).status
  const tokens = await tokensThrough(server, 'github')
  expect(await statusFor(tokens, 'github')).toBe(403)
  expect(await statusFor(tokens, 'google')).toBe(404)
  expect(await statusFor(tokensThrough(server, 'google', { scope: 'openid' }), 'google')).toBe(401)
  expect(await statusFor(serviceTokens(server, { scope: 'IdentityServerApi' }, 'web'), 'google')).toBe(403)
})

test('neither the database nor the log holds a token in the clear', async () => {
  const database = join(folderWith({}), 'postern.db')
  const { server, ask } = await signedIn(startDiscord, 'discord', {}, { database })
  expect((await ask()).body.access_token).toMatch(/^provider-access/)
  await server.restart()
  const stored = [database, `${database}-wal`].map((file) => readFileSync(file, 'latin1')).join()
  expect(stored).toContain('830000000000000001')
  expect(stored + JSON.stringify(server.logs)).not.toMatch(/provider-(?:access|refresh|secret)/)
})

test('however many ask at once, on two nodes, a single-use refresh token is used once', async () => {
  const { server, standIn, ask } = await signedIn(startDiscord, 'discord')
  const nodes = [server, await server.anotherNode()]
  const seen = new Set([(await ask()).body.access_token])
  for (const round of [1, 2]) {
    server.clock.advance(week - 30)
    const answers = await Promise.all(Array.from({ length: 10 }, (_, place) => ask(nodes[place % 2])))
    for (const { body } of answers) seen.add(body.access_token)
    expect([standIn.refreshes(), seen.size]).toEqual([round, round + 1])
  }
})

test.each([
  ['google', startGoogle],
  ['entra', startEntra],
  ['github', startGitHub],
  ['discord', startDiscord],
])('%s is refreshed again and again, until the user withdraws there', async (name, start) => {
  const { server, standIn, ask } = await signedIn(start, name, { offlineAccess: true })
  for (const round of [1, 2]) {
    server.clock.advance(week)
    expect(standIn.grantOf((await ask()).body.access_token)).toBeDefined()
    expect(standIn.refreshes()).toBe(round)
  }
  standIn.revokeAll()
  server.clock.advance(week)
  expect([(await ask()).status, (await ask()).status, standIn.refreshes()]).toEqual([409, 409, 3])
  await tokensThrough(server, name)
  expect((await ask()).status).toBe(200)
})

test('an outage or a wrong secret loses nothing', async () => {
  const { server, standIn, ask } = await signedIn(startDiscord, 'discord')
  standIn.instead[tokenPath] = rateLimited
  server.clock.advance(week - 30)
  expect((await ask()).body.expires_in).toBe(30)
  server.clock.advance(30)
  expect((await ask()).status).toBe(503)
  standIn.instead[tokenPath] = () => answer({ error: 'invalid_client' }, 401)
  expect((await ask()).status).toBe(503)
  standIn.instead = {}
  expect((await ask()).body.expires_in).toBe(week)
})

test.each([
  [false, 7200],
  [true, 60 * 86_400],
])(
  "with offlineAccess %s, Facebook's token lasts %i s, and then takes a new sign-in",
  async (offlineAccess, life) => {
    const { server, ask } = await signedIn(startFacebook, 'facebook', { offlineAccess })
    expect((await ask()).body.expires_in).toBe(life)
    server.clock.advance(life)
    expect((await ask()).body).toMatchObject({
      status: 409,
      detail: 'the user must sign in through facebook again',
    })
  },
)

test('a refresh that never ends is taken over, and its late failure undoes nothing', async () => {
  const { server, standIn, ask } = await signedIn(startDiscord, 'discord')
  server.clock.advance(week)
  const held = new Promise((arrived) => {
    standIn.instead[tokenPath] = () => new Promise(arrived)
  })
  const stuck = ask()
  const release = await held

  standIn.instead = {}
  server.clock.advance(31)
  const { access_token } = (await ask()).body
  expect(standIn.grantOf(access_token)).toBeDefined()
  release(answer({ error: 'invalid_grant' }, 400))
  expect((await stuck).body).toMatchObject({ access_token })
})
