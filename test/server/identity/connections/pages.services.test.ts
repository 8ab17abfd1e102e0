import { expect, test } from 'vitest'
import { adminConfig } from '../../../support/admin-api.js'
import { newPage } from '../../../support/browser.js'
import { serveOnLoopback } from '../../../support/loopback-server.js'
import { authorizeRequest } from '../../../support/oauth.js'
import { expectSoundPage, watchUsability } from '../../../support/page-checks.js'
import { metadataXml } from '../../../support/providers/saml.js'
import { password, web } from '../../../support/server.js'
import { ada, mia, startConnected, startSite } from './site.js'

async function visitor(viewport = { width: 360, height: 800 }) {
  const page = await newPage({ viewport })
  return {
    page,
    follow: (name) => page.getByRole('link', { name }).first().click(),
    button: (name) => page.getByRole('button', { name }),
    async signIn(username) {
      await page.fill('#username', username)
      await page.fill('#password', password)
      await page.keyboard.press('Enter')
    },
  }
}

test('an owner sets up both kinds of connection, on pages that are accessible and fit', async () => {
  const { server, provider } = await startSite()
  const { page, follow, button, signIn } = await visitor()
  const expectUsable = watchUsability(page)
  await page.goto(`${server.url}/account/organizations/acme`)
  await signIn('olga')
  await follow('Single sign-on')

  await button('Set up SAML').dblclick()
  await follow("Provider's details")
  await page.setInputFiles('#metadataFile', {
    name: 'idp.xml',
    mimeType: 'text/xml',
    buffer: Buffer.from(metadataXml()),
  })
  await expect.poll(() => page.inputValue('#metadata')).toContain('IDPSSODescriptor')
  await expectUsable()
  await button('Save').click()
  await expectSoundPage(page, 'https://idp.example/entity')
  await follow('Back to single sign-on')
  await expectSoundPage(page, 'Set up OpenID Connect')
  expect(await page.locator('.entries li').count()).toBe(1)

  await button('Set up OpenID Connect').click()
  await follow("Provider's details")
  await page.fill('#authority', 'ftp://idp.test')
  await page.fill('#clientId', provider.settings.clientId)
  await page.keyboard.press('Enter')
  await expectSoundPage(page, 'must use https')
  await page.fill('#authority', provider.url)
  await page.fill('#clientSecret', provider.settings.clientSecret)
  await page.keyboard.press('Enter')
  await follow('Accounts and roles')
  await page.getByLabel('Groups for the role billing').fill('Finance')
  await expectSoundPage(page)
  await button('Save').click()

  provider.person = { ...mia, name: '<b>Mia</b>', groups: ['Finance', 'a-long-group'.repeat(8)] }
  await button('Test the sign-in').dblclick()
  await page.getByText('Everything that arrived').click()
  await page.getByText('<b>Mia</b>').first().waitFor()
  await expectUsable()
  await page.reload()
  await button('Go live').click()
  await button('Require it').click()
  await expectSoundPage(page, 'Live and required')
  await page.goBack()
  await follow('Turn it off')
  await expectSoundPage(page, 'is signed out at once')
})

test('a user finds the connection by their address, agrees, and arrives in the app', async () => {
  const redirect_uri = `${await serveOnLoopback((_, response) => response.end('In the app'))}/callback`
  const clients = [
    { ...web, redirectUris: [redirect_uri], organization: 'required' },
    adminConfig.clients.at(-1),
  ]
  const { server, provider, id } = await startConnected({}, { clients })
  const { page, follow, button, signIn } = await visitor()
  provider.person = ada

  await page.goto(authorizeRequest(server, { redirect_uri }).url)
  await follow('Use single sign-on')
  await page.fill('#email', 'ada@elsewhere.example')
  await page.keyboard.press('Enter')
  await expectSoundPage(page, 'not set up for this domain')
  await page.fill('#email', ada.email)
  await page.keyboard.press('Enter')
  await expectSoundPage(page, 'already has an account here')
  await follow('Sign in to your account')
  await signIn('ada')
  await expectSoundPage(page, 'If you agree')
  await button('Agree').dblclick()
  await follow('Continue with single sign-on')
  await page.getByText('In the app').waitFor()

  await page.goto(`${server.url}/account`)
  await expectSoundPage(page, 'opens only its own organization')
  await page.goto(`${server.url}/account/password`)
  await expectSoundPage(page, 'If you have no password yet')

  await signIn('root')
  await page.getByText('Current password').waitFor()
  for (const name of ['connections', 'connection', 'edit-connection', 'managed-accounts']) {
    await page.goto(`${server.url}/admin/organizations/${name}?id=acme&connection=${id}`)
    await expectSoundPage(page)
  }
})
