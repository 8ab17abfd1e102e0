import { expect, test } from 'vitest'
import { patiently } from '../../../support/administer.js'
import { newPage } from '../../../support/browser.js'
import { serveOnLoopback } from '../../../support/loopback-server.js'
import { authorizeRequest, redeem, userinfo } from '../../../support/oauth.js'
import { expectSoundPage } from '../../../support/page-checks.js'
import { web } from '../../../support/server.js'
import { startSimpleSamlPhp } from '../../../support/simplesamlphp.js'
import { userAgent } from '../../../support/user-agent.js'
import { startWithSaml } from './start.js'

/** Each side knows the other only from its metadata, and our keys are the ones that the server makes. */
async function startBoth(settings = {}) {
  const [idp, app] = await Promise.all([
    startSimpleSamlPhp(),
    serveOnLoopback((_request, response) => response.end('the app')),
  ])
  const provider = { type: 'saml', name: 'Acme', metadata: idp.metadataUrl, trustEmail: true, ...settings }
  const server = await startWithSaml([provider], {
    clock: Date.now,
    clients: [{ ...web, redirectUris: [`${app}/callback`] }],
  })
  idp.trust((await userAgent(server).open('/saml/acme/metadata')).text)
  return { idp, server, redirect_uri: `${app}/callback` }
}

async function typePassword(page) {
  await page.locator('[name=username]').fill('ida')
  await page.locator('[name=password]').fill('secret')
  await page.keyboard.press('Enter')
}

test('a user signs in through SimpleSAMLphp on another site, with a signed request and an encrypted assertion', async () => {
  const { idp, server, redirect_uri } = await startBoth({
    requireEncryption: true,
    groupRoles: [{ group: 'Writers', grants: ['Editor'] }],
  })
  idp.configure({ 'assertion.encryption': true })
  const page = await newPage()
  const scope = 'openid profile email roles'
  const request = authorizeRequest(server, { redirect_uri, scope })
  const [toProvider, toUs] = [page.waitForRequest(/SAMLRequest=/), page.waitForRequest(/\/acs$/)]

  await page.goto(request.url)
  await page.getByRole('link', { name: 'Continue with Acme' }).click()
  await typePassword(page)
  await page.waitForURL(`${redirect_uri}?code=*`)

  const code = new URL(page.url()).searchParams.get('code')
  const { body } = await userinfo(server, await redeem(server, { code, request }))
  expect([body.name, body.email, body.role].flat()).toEqual(['Ida Røe', 'ida@acme.example', 'Editor'])
  const posted = await toUs
  expect(atob(posted.postDataJSON().SAMLResponse)).toMatch(/EncryptedAssertion/)
  expect(await posted.allHeaders()).toMatchObject({ 'sec-fetch-site': 'cross-site' })
  expect(await posted.headerValue('cookie')).toBeNull()

  // The provider really checks our signature.
  const changed = (await toProvider).url().replace('RelayState=', 'RelayState=0')
  expect(await (await fetch(changed)).text()).toContain('Unable to validate signature')

  // It has a session now, and asks for the password only because of ForceAuthn.
  await page.goto(
    authorizeRequest(server, { redirect_uri, scope, prompt: 'login', acr_values: 'idp:Acme' }).url,
  )
  await typePassword(page)
  await page.waitForURL(`${redirect_uri}?code=*`)
})

test('a sign-in that begins at SimpleSAMLphp is refused or restarted, and works without scripts and with double clicks', async () => {
  const { idp, server } = await startBoth()
  const tile = `${idp.url}/saml2/idp/SSOService.php?spentityid=${server.url}/saml/acme/metadata`
  const page = await newPage({ viewport: { width: 360, height: 700 } })
  await page.goto(tile)
  await typePassword(page)
  await expectSoundPage(page, 'must begin on this site')
  await page.reload()
  await expectSoundPage(page, 'must begin on this site')

  await server.restart({ providers: [{ ...server.config.providers[0], providerInitiated: true }] })
  await page.goto(tile, { waitUntil: 'commit' })
  await page.waitForURL(`${server.url}/account`)

  const plain = await newPage({ javaScriptEnabled: false })
  await plain.goto(`${server.url}/account/login/acme`)
  await typePassword(plain)
  await plain.getByRole('button', { name: 'Submit' }).click()
  await plain.waitForURL(/\/acs$/)
  await plain.reload()
  await plain.getByRole('button', { name: 'Continue' }).dblclick({ delay: 30 })
  // The second click can abort the first one's navigation, and `waitForURL` would fail on that.
  await expect.poll(() => plain.url(), patiently).toBe(`${server.url}/account`)
})
