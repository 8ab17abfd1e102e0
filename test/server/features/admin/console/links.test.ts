import { expect, test } from 'vitest'
import { isLoginPage, refresh, userTokens } from '../../../../support/oauth.js'
import { userAgent } from '../../../../support/user-agent.js'
import { eventsFrom } from '../../../platform/audit/trail.js'
import { openConsole, signInTo } from './admin.js'

test("an admin's account page links to the console, and says why the last admin cannot leave", async () => {
  const { server, browser } = await openConsole()
  const ada = await signInTo(server, 'ada')
  expect((await browser.open('/account')).text).toContain('href="/admin"')
  expect((await ada.browser.open('/account')).text).not.toContain('href="/admin"')

  const refused = await (await browser.open('/account/delete')).submit({ confirmation: 'root' })
  expect(refused.status).toBe(400)
  expect(refused.text).toMatch(/class="notice"[^>]*>This is the last admin.*name="confirmation"/s)
})

test("a client's page leads to its sessions and grants, which can be ended there", async () => {
  const { server, open, send } = await openConsole()
  const browser = userAgent(server)
  const tokens = await userTokens(server, 'ada', {}, browser)

  const grants = await open((await open('/clients/edit?id=web')).links.Grants)
  expect(grants.words).toContain('ada')
  const sessions = await open(grants.links.Sessions)
  expect(sessions.words).toMatch(/ada .*127\.0\.0\.1/)

  const actor = { via: 'console', userId: 'u-root' }
  const events = await eventsFrom(server, async () => {
    expect((await send(grants.links['Revoke all'])).words).toContain('holds no grant')
    await send(sessions.links['End all'])
  })
  expect(events).toMatchObject([
    { type: 'client.revoked', actor },
    { type: 'session.ended', actor },
  ])
  await expect(refresh(server, tokens)).rejects.toMatchObject({ error: 'invalid_grant' })
  expect(isLoginPage(await browser.open('/account'))).toBe(true)
})
