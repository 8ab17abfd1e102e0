import { decodeJwt } from 'jose'
import { describe, expect, test } from 'vitest'
import { disableUser } from '../../../../src/server/identity/lifecycle/accounts.js'
import { revokeAccess } from '../../../../src/server/identity/lifecycle/revoke-access.js'
import { adminConfig, overwrite, startAdminApi, usersWithPasswords } from '../../../support/admin-api.js'
import { administer, patiently } from '../../../support/administer.js'
import { tickUntil } from '../../../support/mail.js'
import { authorizeRequest, isLoginPage, refresh, userinfo, userTokens } from '../../../support/oauth.js'
import { password } from '../../../support/server.js'
import { app, multiplySessions, noticeBoard, sidsAt, signedIn } from '../../oauth/logout/apps.js'
import { query } from '../../store/raw-database.js'

/** The clock stands still, so a notice that waited for a lease or for the next poll would never come. */
async function start() {
  const [web, shop] = [await noticeBoard(), await noticeBoard()]
  const { server, api } = await startAdminApi({
    users: usersWithPasswords,
    clients: [
      app('web', { backChannelLogoutUri: web.backChannelLogoutUri }),
      app('shop', { backChannelLogoutUri: shop.backChannelLogoutUri }),
      adminConfig.clients[2],
    ],
  })
  const { browser, tokens } = await signedIn(server, ['web', 'shop'])
  const count = async (rows) => (await query(server.config.database, `select id from ${rows}`)).length
  return { server, api, web, shop, browser, tokens, count, ...decodeJwt(tokens.access_token) }
}

const told = (board) => expect.poll(() => sidsAt(board), patiently)
const isSignedIn = async (server, browser) => !isLoginPage(await browser.open(authorizeRequest(server).url))

describe('an app is told at once', () => {
  test.each([
    ['PATCH /users/u-ada', { disabled: true }],
    ['DELETE /users/u-ada', undefined],
  ])('of %s', async (request, body) => {
    const { api, web, sid } = await start()
    await api(request, body, overwrite)
    await told(web).toEqual([sid])
  })

  test.each([
    [
      'a command disables its user',
      ({ server }) => administer(server, (command) => disableUser(command, 'u-ada')),
    ],
    ["an admin ends all of an app's sessions", ({ api }) => api('DELETE /clients/shop/sessions')],
  ])('at the next poll, when %s', async (_, end) => {
    const site = await start()
    await end(site)
    site.server.clock.advance(1)
    await told(site.web).toEqual([site.sid])
  })

  test.each([
    [
      'its consent is withdrawn',
      async ({ browser }) => {
        const page = await browser.open('/account')
        await page.submit({ withdraw: 'web' }, { ...page.forms[0], action: '/account' })
      },
    ],
    ['an admin revokes its grant', ({ api, gid }) => api(`DELETE /users/u-ada/grants/${gid}`)],
    [
      'its refresh token is replayed',
      async ({ server, tokens }) => {
        await refresh(server, tokens)
        server.clock.advance(600)
        await expect(refresh(server, tokens)).rejects.toThrow('replayed')
      },
    ],
  ])('and no other app, when %s', async (_, end) => {
    const site = await start()
    await end(site)
    await told(site.web).toEqual([site.sid])
    expect(site.shop.notices).toEqual([])
    expect(await isSignedIn(site.server, site.browser)).toBe(true)
  })

  test('when the password is changed in its own session, which goes on', async () => {
    const { server, browser, web, shop, sid } = await start()
    const form = await browser.open('/account/password')
    await form.submit({ currentPassword: password, newPassword: 'another long password' })
    expect([sidsAt(web), sidsAt(shop)]).toEqual([[sid], [sid]])
    expect(await isSignedIn(server, browser)).toBe(true)
  })
})

describe('a user with many sessions', () => {
  test('loses access at once, and any node clears the rows away and tells the apps later', async () => {
    const { server, api, browser, tokens, web, count, sid } = await start()
    await server.instance.close()
    await multiplySessions(server, 119)
    await administer(server, (command) => revokeAccess(command, 'u-ada'))
    expect([await count('sessions'), await count('grants where revoked = 0')]).toEqual([120, 240])
    // The sweep waits until the clock moves.
    await query(server.config.database, 'update outbox set due_at = due_at + 1')
    await server.restart({ clients: server.config.clients.filter(({ clientId }) => clientId !== 'shop') })

    expect(await isSignedIn(server, browser)).toBe(false)
    await expect(refresh(server, tokens)).rejects.toThrow('invalid_grant')
    for (const list of ['sessions', 'grants'])
      expect((await api(`GET /users/u-ada/${list}`)).body.items).toEqual([])
    const later = await userTokens(server)

    await tickUntil(server, async () => expect(await count('outbox')).toBe(0))
    expect([await count('sessions'), await count('grants where revoked = 0')]).toEqual([1, 1])
    expect(new Set(sidsAt(web)).size).toBe(120)
    expect(sidsAt(web)).toContain(sid)
    expect((await userinfo(server, later)).status).toBe(200)
    // One entry tells the guards of it all.
    expect(
      await query(server.config.database, `select 1 from changes where change like '%"kind":"session"%'`),
    ).toEqual([])
  })

  test('cannot have an ended session back by sparing it before its row has gone', async () => {
    const { server, browser, tokens, sid, gid } = await start()
    await multiplySessions(server, 101)
    await administer(server, async (installation) => {
      await revokeAccess(installation, 'u-ada')
      await revokeAccess(installation, 'u-ada', { spared: { sessionId: sid, grantId: gid } })
    })
    expect(await isSignedIn(server, browser)).toBe(false)
    await expect(refresh(server, tokens)).rejects.toThrow('invalid_grant')
  })
})
