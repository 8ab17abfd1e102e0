import { expect, test } from 'vitest'
import { startSmtp } from '../../support/mail.js'
import { startSite } from '../site.js'

test('/auth/login?prompt=create leads to the registration page, in a session too', async () => {
  const config = { accounts: { registration: 'open' }, mail: { smtp: (await startSmtp()).url } }
  const { browser } = await startSite({ config })
  const pageFor = async () => (await browser.open('/auth/login?prompt=create')).url.pathname
  expect(await pageFor()).toBe('/account/register')
  await browser.signIn()
  expect(await pageFor()).toBe('/account/register')
})
