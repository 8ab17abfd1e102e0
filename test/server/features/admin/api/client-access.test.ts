import { expect, test } from 'vitest'
import { allPages, startAdminApi, usersWithPasswords } from '../../../../support/admin-api.js'
import { isLoginPage, refresh, serviceTokens, userinfo, userTokens } from '../../../../support/oauth.js'
import { password } from '../../../../support/server.js'
import { userAgent } from '../../../../support/user-agent.js'
import { eventsFrom } from '../../../platform/audit/trail.js'
import { hideTable } from '../../../store/raw-database.js'

const byOps = { via: 'admin-api', clientId: 'ops' }

test("a client's grants are listed and revoked, and a client of the config file can go on", async () => {
  const { server, api } = await startAdminApi({ users: usersWithPasswords })
  const browser = userAgent(server)
  const tokens = await userTokens(server, 'ada', {}, browser)
  await userTokens(server, 'ada', {}, browser)
  await userTokens(server, 'root')
  const holders = async () =>
    (await allPages(api, '/clients/web/grants?limit=1')).map(({ userId }) => userId).sort()

  expect(await holders()).toEqual(['u-ada', 'u-ada', 'u-root'])
  expect((await api('GET /clients/orders/grants')).body.items).toEqual([])
  expect(await eventsFrom(server, () => api('DELETE /clients/web/grants'))).toMatchObject([
    { type: 'client.revoked', clientId: 'web', actor: byOps },
  ])
  await expect(refresh(server, tokens)).rejects.toMatchObject({ error: 'invalid_grant' })
  expect((await userinfo(server, tokens)).status).toBe(401)

  const later = await userTokens(server, 'ada', {}, browser)
  await server.restart()
  await refresh(server, later)
  await serviceTokens(server)
  expect(await holders()).toEqual(['u-ada'])
})

test('the sessions that a client was used in are listed and ended, and no others', async () => {
  const { server, api } = await startAdminApi({ users: usersWithPasswords })
  const [inApp, elsewhere] = [userAgent(server), userAgent(server)]
  await userTokens(server, 'ada', {}, inApp)
  await userTokens(server, 'root')
  await (await elsewhere.open('/account/login')).submit({ username: 'ada', password })

  const sessions = await allPages(api, '/clients/web/sessions?limit=1')
  expect(sessions.map(({ userId }) => userId).sort()).toEqual(['u-ada', 'u-root'])
  expect(await eventsFrom(server, () => api('DELETE /clients/web/sessions'))).toMatchObject(
    Array(2).fill({ type: 'session.ended', actor: byOps }),
  )
  expect(isLoginPage(await inApp.open('/account'))).toBe(true)
  expect(isLoginPage(await elsewhere.open('/account'))).toBe(false)
})

test('an unknown client and a made-up cursor are refused', async () => {
  const { api } = await startAdminApi()
  const withNul = Buffer.from(JSON.stringify('\0')).toString('base64url')

  for (const list of ['sessions', 'grants']) {
    for (const method of ['GET', 'DELETE'])
      expect((await api(`${method} /clients/nobody/${list}`)).status).toBe(404)
    for (const cursor of ['x', withNul])
      expect((await api(`GET /clients/web/${list}?cursor=${cursor}`)).body.errors).toHaveProperty('cursor')
  }
})

test('a session whose grants cannot be revoked is not ended, so that the call can be made again', async () => {
  const { server, api } = await startAdminApi({ users: usersWithPasswords })
  const tokens = await userTokens(server)
  const [{ id }] = (await api('GET /users/u-ada/sessions')).body.items

  const restore = await hideTable(server.config.database, 'grants')
  expect((await api(`DELETE /users/u-ada/sessions/${id}`)).status).toBe(503)
  await restore()

  expect((await api(`DELETE /users/u-ada/sessions/${id}`)).status).toBe(204)
  await expect(refresh(server, tokens)).rejects.toMatchObject({ error: 'invalid_grant' })
})
