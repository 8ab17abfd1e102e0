import { expect, test } from 'vitest'
import { startMailingServer } from '../../../support/mail.js'
import { signIn } from '../../../support/oauth.js'
import { password } from '../../../support/server.js'
import { fillIn, newPassword } from '../../features/registration/visitors.js'
import { confirmChange, userWithApp } from '../factors/factors.js'

test('a changed password is told to a confirmed address, and a refused change is not', async () => {
  const ada = { username: 'ada', email: 'ada@example.com', emailConfirmed: true, password }
  const server = await startMailingServer({
    users: [ada, { username: 'bo', email: 'bo@example.com', password }],
  })
  for (const username of ['ada', 'bo']) {
    const { browser } = await signIn(server, username)
    const refused = await fillIn(browser, '/account/password', { currentPassword: 'wrong', newPassword })
    expect((await refused.submit({ currentPassword: password, newPassword })).text).toContain('is saved')
  }
  const { to, text } = await server.onlyMail()
  expect(to).toEqual([ada.email])
  expect(text).toContain('has set a new password')
})

test('adding a factor, renewing the recovery codes and removing the factor are each told', async () => {
  const server = await startMailingServer()
  const { browser } = await userWithApp(server)
  for (const change of ['renewCodes', 'removeAuthenticator']) {
    const page = await browser.open('/account/factors')
    await confirmChange(page, change)
  }
  const notice = { to: ['ada@example.com'], text: expect.stringContaining('a passkey or the recovery codes') }
  expect(await server.mails()).toMatchObject([notice, notice, notice])
})
