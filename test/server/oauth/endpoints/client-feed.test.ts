import { decodeJwt } from 'jose'
import { expect, test } from 'vitest'
import { adminConfig, overwrite, startAdminApi, usersWithPasswords } from '../../../support/admin-api.js'
import { basic, post, userTokens } from '../../../support/oauth.js'
import { startServer } from '../../../support/server.js'
import { app } from '../logout/apps.js'

const ask = (server, name, fields = {}) => post(server, '/connect/revocations', fields, basic(name))
const entries = async (...args) => (await ask(...args)).body.revocations.map(({ kind, id }) => [kind, id])

test('a client hears only of its own grants, sessions and users, and of hints only if it asks', async () => {
  const clients = [app('web'), app('shop'), adminConfig.clients[2]]
  const { server, api } = await startAdminApi({ users: usersWithPasswords, clients })
  const { gid, sid } = decodeJwt((await userTokens(server)).access_token)
  await userTokens(server, 'root', { client_id: 'shop' })

  for (const roles of [['Admin'], ['Admin']]) await api('PATCH /users/u-ada', { roles }, overwrite)
  await api('PATCH /users/u-ada', { disabled: true }, overwrite)
  await api('DELETE /clients/shop/grants')

  const revocations = [
    ['user', 'u-ada'],
    ['session', sid],
    ['grant', gid],
  ]
  const hints = { hints: 'keys claims unknown' }
  expect(await entries(server, 'web')).toEqual(revocations)
  expect(await entries(server, 'web', hints)).toEqual([['claims', 'u-ada'], ...revocations])
  expect(await entries(server, 'shop', hints)).toEqual([['client', 'shop']])
  expect(await entries(server, 'products', hints)).toEqual([...revocations, ['client', 'shop']])
})

test('a client needs a secret and users, and says that it is one if an API has its name', async () => {
  const clients = [app('web'), app('products'), app('spa', { requireClientSecret: false })]
  const server = await startServer({ clients })
  expect((await ask(server, 'spa')).status).toBe(401)
  expect((await post(server, '/connect/revocations', {}, basic('web', 'wrong'))).status).toBe(401)
  expect((await ask(server, 'web', { reader: 'api' })).status).toBe(401)
  expect((await ask(server, 'billing', { reader: 'client' })).status).toBe(401)
  expect((await ask(server, 'web', { reader: 'user' })).body.error).toBe('invalid_request')

  const tokens = await userTokens(server)
  const { gid, sid, uver, cver } = decodeJwt(tokens.access_token)
  const refresh = {
    grant_type: 'refresh_token',
    refresh_token: tokens.refresh_token,
    revocation_claims: 'true',
  }
  const { body } = await post(server, '/connect/token', refresh, basic('web'))
  expect(tokens).not.toHaveProperty('revocation_claims')
  expect(body.revocation_claims).toEqual({ gid, sid, sub: 'u-ada', uver, client_id: 'web', cver })

  await post(server, '/connect/revocation', { token: body.refresh_token }, basic('web'))
  expect(await entries(server, 'products')).toEqual([['grant', gid]])
  expect(await entries(server, 'products', { reader: 'client' })).toEqual([])
})

test("a guard that has a client's name and secret is refused, and not given that client's narrower feed", async () => {
  const server = await startServer({ clients: [app('web')] })
  expect((await ask(server, 'web', { audience: 'products' })).status).toBe(401)
  expect((await ask(server, 'web')).status).toBe(200)
})
