import { webLogin } from 'postern/web'
import { expect, test } from 'vitest'
import { newPage } from '../../../support/browser.js'
import { startMailingServer } from '../../../support/mail.js'
import { watchUsability } from '../../../support/page-checks.js'
import { password } from '../../../support/server.js'
import { clientAt, reserveOrigin, serveApp } from '../../../web/site.js'

const email = 'mia@example.com'

/** The app is at localhost and the server at 127.0.0.1, which to a browser are two sites. */
async function setUp() {
  const place = await reserveOrigin()
  const baseUrl = place.url.replace('127.0.0.1', 'localhost')
  const server = await startMailingServer({
    clients: [{ ...clientAt(baseUrl), clientName: 'North Shop', initiateLoginUri: `${baseUrl}/auth/login` }],
    accounts: { registration: 'open', fields: [{ name: 'name', label: 'Name' }] },
    beforeRegistration: ({ user }) =>
      user.claims.name ? undefined : { field: 'name', message: 'Tell us your name.' },
  })
  await serveApp(place, [
    webLogin({ authority: server.url, clientId: 'web', clientSecret: 'web-secret', baseUrl }),
  ])
  return { server, baseUrl }
}

async function fill(page, values) {
  for (const [label, value] of Object.entries(values))
    await page.getByLabel(label, { exact: true }).fill(value)
}

test('a user registers from an app, confirms in another browser, and then accepts an invitation', {
  timeout: 120_000,
}, async () => {
  const { server, baseUrl } = await setUp()
  const invitation = await server.instance.users.invite({ email, roles: ['postern.admin'], clientId: 'web' })
  await server.mails()

  const laptop = await newPage()
  const checkLaptop = watchUsability(laptop)
  await laptop.goto(`${baseUrl}/orders`)
  await laptop.getByRole('link', { name: 'Create an account' }).click()
  await fill(laptop, { Email: email, Password: password })
  await laptop.keyboard.press('Enter')
  await laptop.getByText('Tell us your name.').waitFor()
  await checkLaptop()
  await fill(laptop, { Name: 'Mia Stone', Password: password })
  await laptop.getByRole('button', { name: 'Create account' }).dblclick()
  await laptop.getByText('Check your mail').waitFor()

  const phone = await newPage()
  await phone.goto((await server.onlyMail()).link)
  await fill(phone, { Password: password })
  await phone.getByRole('button', { name: 'Confirm' }).dblclick()
  await phone.waitForURL(`${baseUrl}/`)
  expect(await phone.textContent('body')).toContain('Mia Stone')

  await laptop.goto(invitation.url)
  await checkLaptop()
  await laptop.getByRole('link', { name: 'Sign in' }).click()
  await fill(laptop, { 'Username or email': email, Password: password })
  await laptop.keyboard.press('Enter')
  await laptop.getByRole('button', { name: 'Accept' }).waitFor()
  await laptop.reload()
  await checkLaptop()
  await laptop.getByRole('button', { name: 'Accept' }).dblclick()
  await laptop.waitForURL(`${baseUrl}/`)
  expect((await server.instance.users.find(email)).roles).toEqual(['postern.admin'])
})
