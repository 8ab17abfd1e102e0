import { expect, test } from 'vitest'
import { startMailingServer } from '../../support/mail.js'
import { startGitHub } from '../../support/providers/github.js'
import { signedInBrowser } from '../features/registration/visitors.js'
import { addApp } from '../identity/factors/factors.js'

/** Text that PostgreSQL cannot store, text too long for its indexes, and names that every object inherits. */
const oddValues = [
  'a\0b@example.com',
  String.fromCodePoint(...Array.from({ length: 1000 }, (_, place) => 0x4e00 + place * 19)),
  '__proto__',
]

const pages = `login register forgot-password profile email password devices delete logins factors
  factors/authenticator`.split(/\s+/)

test('no field of an account page can be filled in so that the server fails', async () => {
  const server = await startMailingServer({
    accounts: { registration: 'open', fields: [{ name: 'username' }, { name: 'town' }] },
    providers: [(await startGitHub()).config],
  })
  const browser = await signedInBrowser(server)
  await signedInBrowser(server)
  await addApp(server, browser)

  for (const name of pages) {
    const page = await browser.open(`/account/${name}`)
    expect([page.url.pathname, page.forms.length > 0]).toEqual([`/account/${name}`, true])
    for (const form of page.forms) {
      for (const [field] of form.fields.filter(([field]) => field && field !== 'csrf')) {
        for (const value of oddValues) await page.submit({ [field]: value }, form)
      }
    }
  }
  expect(server.logs.filter(({ status }) => status >= 500)).toEqual([])
})
