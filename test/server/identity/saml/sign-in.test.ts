import { verify, X509Certificate } from 'node:crypto'
import { expect, test } from 'vitest'
import { ConfigError, checkConfig } from '../../../../src/server/config/check.js'
import { answerIn } from '../../../support/oauth.js'
import { leaveFor, press, problemOn } from '../../../support/providers/journey.js'
import {
  answerAsProvider,
  deliver,
  ida,
  postFromProvider,
  requestIn,
  samlResponse,
  soapClaims,
  urn,
} from '../../../support/providers/saml.js'
import { standardConfig } from '../../../support/server.js'
import { userAgent } from '../../../support/user-agent.js'
import { signedInBrowser } from '../../features/registration/visitors.js'
import { acme, claimsWith, ourKey, outcomeOf, signInWith, startWithSaml } from './start.js'

const microsoft = 'http://schemas.microsoft.com/'
const groupRoles = [
  { group: 'Writers', grants: ['Editor'] },
  { group: 'Board', grants: ['Director'] },
]

/** Begins a sign-in, and makes the provider's answer without delivering it. */
async function answered(server, browser = userAgent(server)) {
  const request = requestIn((await leaveFor(server, 'Acme', {}, browser)).page.location)
  return { browser, request, xml: samlResponse(request, server.clock.now()) }
}

test('the request is signed, and leaves the way of signing in and the NameID format to the provider', async () => {
  const server = await startWithSaml([
    acme(),
    acme({ name: 'Other', entityId: 'urn:us', nameIdFormat: ida.format }),
  ])
  const { location } = (await leaveFor(server, 'Acme')).page
  const { xml, acsUrl, audience, relayState } = requestIn(location)

  const [signed, signature] = location.replace('https://idp.example/sso?', '').split('&Signature=')
  const { publicKey } = new X509Certificate(ourKey.cert)
  expect(signed).toMatch(/^SAMLRequest=[^&]+&RelayState=[^&]+&SigAlg=[^&]+rsa-sha256$/)
  expect(
    verify('sha256', Buffer.from(signed), publicKey, Buffer.from(decodeURIComponent(signature), 'base64')),
  ).toBe(true)
  expect([acsUrl, audience]).toEqual([`${server.url}/saml/acme/acs`, `${server.url}/saml/acme/metadata`])
  expect(relayState.length).toBeLessThanOrEqual(80)
  expect(xml).not.toMatch(/RequestedAuthnContext|Format=|ForceAuthn/)

  const other = requestIn((await leaveFor(server, 'Other')).page.location)
  expect([other.audience, other.xml]).toEqual(['urn:us', expect.stringContaining(`Format="${ida.format}"`)])
})

test('the provider may create an id for the user, unless a transient one is asked for', async () => {
  const nameIdFormat = ida.format.replace('persistent', 'transient')
  const server = await startWithSaml([acme(), acme({ name: 'Other', nameIdFormat })])
  const requestTo = async (name) => requestIn((await leaveFor(server, name)).page.location).xml
  expect(await requestTo('Acme')).toContain('AllowCreate="true"')
  expect(await requestTo('Other')).not.toContain('AllowCreate="true"')
})

test('attributes become claims, and groups become roles only through groupRoles', async () => {
  const server = await startWithSaml([
    acme({ trustEmail: true, groupRoles, claims: { groups: 'groups', town: 'l' } }),
    acme({ name: 'Plain' }),
  ])
  const withGroups = (...groups) => ({
    person: { ...ida, attributes: { ...ida.attributes, groups, l: 'Umeå' } },
  })

  const first = await claimsWith(server, withGroups('Writers', 'Director', 'board', 'postern.admin'))
  expect(first).toMatchObject({
    email: 'ida@acme.example',
    email_verified: true,
    name: 'Ida Roe',
    given_name: 'Ida',
    town: 'Umeå',
  })
  expect([[first.role].flat(), first.groups.length]).toEqual([['Editor'], 4])

  const second = await claimsWith(server, withGroups())
  expect([second.sub, second.role]).toEqual([first.sub, undefined])

  const plain = await claimsWith(server, withGroups('Editor'), { name: 'Plain' })
  expect(plain.sub).not.toBe(first.sub)
  expect([plain.email, plain.role, plain.groups]).toEqual([undefined, undefined, undefined])
})

test("the default attributes fit Entra ID's, Okta's, Google's and AD FS's", async () => {
  const server = await startWithSaml([acme({ trustEmail: true, groupRoles })])
  const unspecified = 'urn:oasis:names:tc:SAML:1.1:nameid-format:unspecified'
  const fromMicrosoft = (email) => ({
    [`${soapClaims}emailaddress`]: email,
    [`${soapClaims}givenname`]: 'Ida',
    [`${soapClaims}surname`]: 'Roe',
  })
  const entra = {
    ...fromMicrosoft('entra@acme.example'),
    [`${microsoft}identity/claims/objectidentifier`]: '0d0c0b0a-0f0e-1110-1213-141516171819',
    [`${microsoft}ws/2008/06/identity/claims/groups`]: ['Writers'],
  }
  const people = {
    entra: ['upn@acme.example', entra],
    okta: ['ida', { email: 'okta@acme.example', firstName: 'Ida', lastName: 'Roe', groups: 'Writers' }],
    google: ['google@acme.example', { First_Name: 'Ida', Last_Name: 'Roe', Groups: 'Writers' }],
    adfs: [
      'ACME\\ida',
      { ...fromMicrosoft('adfs@acme.example'), 'http://schemas.xmlsoap.org/claims/Group': 'Writers' },
    ],
  }
  const claimsOf = (nameId, attributes) =>
    claimsWith(server, { person: { nameId, format: unspecified, attributes } })
  for (const [provider, person] of Object.entries(people)) {
    const { email, name, role } = await claimsOf(...person)
    expect([email, name, role].flat()).toEqual([`${provider}@acme.example`, 'Ida Roe', 'Editor'])
  }

  // Entra ID's NameID follows the user's name, and its object id does not.
  expect((await claimsOf('renamed@acme.example', entra)).sub).toBe((await claimsOf(...people.entra)).sub)
})

test('a named attribute identifies the user, even beside a transient NameID, and nothing stands in for it', async () => {
  const server = await startWithSaml([acme({ attributes: { id: 'employee', name: 'cn' } })])
  const as = (nameId, attributes) => ({
    person: { nameId, format: `${urn}nameid-format:transient`, attributes },
  })

  const first = await claimsWith(server, as('a', { employee: '7', cn: 'Ida R.', displayName: 'Other' }))
  expect(first.name).toBe('Ida R.')
  expect((await claimsWith(server, as('b', { employee: '7' }))).sub).toBe(first.sub)
  expect(
    (await claimsWith(server, as('b', { employee: '7', cn: `\t${'x'.repeat(9000)}` }))).name,
  ).toHaveLength(256)
  expect(await outcomeOf(server)).toMatch("has no attribute 'employee'")
  expect(await outcomeOf(server, as('c', { employee: ['7', '8'] }))).toMatch('several values')
})

test('groups that Entra ID left out are not taken for none', async () => {
  const server = await startWithSaml([acme({ groupRoles }), acme({ name: 'Plain' })])
  const person = {
    ...ida,
    attributes: { [`${microsoft}claims/groups.link`]: 'https://graph.example/groups' },
  }
  const { sub } = await claimsWith(server)

  const { page } = await signInWith(server, { person })
  expect(page.text).toContain('You are in too many groups')
  expect(server.lastReason()).toContain('Groups assigned to the application')
  expect((await server.instance.users.find(sub)).effectiveRoles).toEqual(['Editor'])
  expect(await claimsWith(server, { person }, { name: 'Plain' })).toMatchObject({ groups_overage: true })
})

test('a response works only in the browser that asked, for that request and provider, and in time', async () => {
  const server = await startWithSaml([acme(), acme({ name: 'Other' })])
  const { browser, request, xml } = await answered(server)
  const stranger = await answered(server)
  const secondTab = await answered(server, browser)
  const atOther = requestIn((await leaveFor(server, 'Other', {}, browser)).page.location)

  expect(problemOn(await deliver(userAgent(server), request, xml))).toBe('expired')
  expect(problemOn(await deliver(stranger.browser, request, xml))).toBe('expired')
  expect(problemOn(await deliver(stranger.browser, stranger.request, xml))).toBe('failed')
  expect(problemOn(await deliver(browser, secondTab.request, xml))).toBe('failed')
  expect(problemOn(await deliver(browser, atOther, xml))).toBe('failed')

  const query = new URLSearchParams({ state: request.relayState, SAMLResponse: btoa(xml) })
  expect(problemOn(await browser.open(`/signin-acme?${query}`))).toBe('expired')
  const fromElsewhere = { method: 'POST', body: query, headers: { 'sec-fetch-site': 'cross-site' } }
  expect(problemOn(await browser.open(`/account/login/acme/${request.relayState}`, fromElsewhere))).toBe(
    'expired',
  )

  // None of that has spoilt either sign-in.
  expect(answerIn(await deliver(browser, request, xml)).code).toBeDefined()
  expect(answerIn(await deliver(browser, secondTab.request, secondTab.xml)).code).toBeDefined()

  server.clock.advance(15 * 60)
  const late = await deliver(
    stranger.browser,
    stranger.request,
    samlResponse(stranger.request, server.clock.now()),
  )
  expect([problemOn(late), late.text]).toEqual(['expired', expect.stringContaining('Try Acme again')])
})

test('a response opens one session however often and wherever it is posted, and a repeat leads on', async () => {
  const server = await startWithSaml()
  const other = await server.anotherNode()
  const browser = userAgent(server)
  const request = requestIn((await browser.open('/account/login/acme')).location)
  const fields = {
    SAMLResponse: btoa(samlResponse(request, server.clock.now())),
    RelayState: request.relayState,
  }
  const relayed = await postFromProvider(browser, request.acsUrl, fields)
  expect(relayed.headers.getSetCookie()).toEqual([])

  const [form] = relayed.forms
  const at = (node) => ({ ...form, action: form.action.replace(server.url, node.url) })
  const pages = await Promise.all([server, other, server].map((node) => relayed.submit({}, at(node))))
  expect(pages.map(({ url }) => url.pathname)).toEqual(['/account', '/account', '/account'])
  const signIns = () => [...server.logs, ...other.logs].filter(({ event }) => event === 'signed in').length
  expect(signIns()).toBe(1)

  server.clock.advance(61)
  expect((await relayed.submit()).text).toContain('href="/account"')
  // A changed form is no repeat, and still finds the request spent.
  expect(problemOn(await relayed.submit({ extra: '1' }, at(other)))).toBe('expired')
  expect(other.lastReason()).toBe('it has been finished already')
  expect(signIns()).toBe(1)
})

test('an app whose request is too long for cookies can still sign its user in', async () => {
  const server = await startWithSaml()
  const state = '"'.repeat(2800)
  expect(await signInWith(server, {}, { params: { state } })).toMatchObject({
    state,
    code: expect.any(String),
  })
})

test('a new sign-in is asked for with ForceAuthn, and checked by AuthnInstant', async () => {
  const server = await startWithSaml()
  const params = { prompt: 'login' }
  expect(requestIn((await leaveFor(server, 'Acme', params)).page.location).xml).toContain('ForceAuthn="true"')

  const old = { signedInAt: server.clock.now() - 600_000 }
  expect((await signInWith(server, old, { params })).problem).toBe('notRecent')
  expect(await outcomeOf(server, {}, { params })).toBe('signed in')
  expect(await outcomeOf(server, old)).toBe('signed in')
})

test('a signed-in user links a SAML login to their account', async () => {
  const server = await startWithSaml([acme({ registration: 'closed' })], { users: standardConfig.users })
  expect((await signInWith(server)).problem).toBe('noAccount')

  const browser = await signedInBrowser(server)
  const page = await answerAsProvider(server, browser, await press(browser, 'link', 'acme'))
  expect(page.text).toContain('The login is linked.')
  expect((await claimsWith(server)).sub).toBe('u-ada')
})

test('an unsolicited response never signs anybody in, and starts a sign-in here only where that is allowed', async () => {
  const appUrl = 'https://app.example/login'
  const server = await startWithSaml([
    acme(),
    acme({ name: 'Tile', providerInitiated: true }),
    acme({ name: 'App', providerInitiated: appUrl }),
  ])
  function launch(name, relayState = '', browser = userAgent(server)) {
    const request = {
      id: '',
      acsUrl: `${server.url}/saml/${name}/acs`,
      audience: `${server.url}/saml/${name}/metadata`,
      relayState,
    }
    const unsolicited = (xml) => xml.replace(' InResponseTo=""', '')
    return deliver(
      browser,
      request,
      samlResponse(request, server.clock.now(), { assertion: unsolicited, response: unsolicited }),
    )
  }

  const browser = userAgent(server)
  const refused = await launch('acme', '', browser)
  expect([problemOn(refused), refused.text]).toEqual([
    'unsolicited',
    expect.stringContaining('Try Acme again'),
  ])
  expect(server.lastReason()).toContain('providerInitiated')

  const away = await launch('tile', '/account/devices', browser)
  expect(browser.cookies.has('postern.session')).toBe(false)
  expect((await answerAsProvider(server, browser, away)).url.pathname).toBe('/account/devices')
  expect((await launch('tile', 'https://elsewhere.example/', browser)).url.href).toBe(`${server.url}/account`)
  expect((await launch('app', 'https://elsewhere.example/')).location).toBe(appUrl)

  // A provider that drops our RelayState must not make the browser loop.
  const looping = userAgent(server)
  expect((await launch('tile', '', looping)).location).toContain('SAMLRequest')
  expect(problemOn(await launch('tile', '', looping))).toBe('unsolicited')
})

test('only a SAML provider has the SAML paths, and only a provider that posts takes a POST', async () => {
  const server = await startWithSaml([acme(), { type: 'github', clientId: 'id', clientSecret: 'secret' }])
  const status = async (path, method) => (await userAgent(server).open(path, { method })).status
  expect(await status('/saml/ACME/metadata')).toBe(200)
  expect(await status('/saml/github/metadata')).toBe(404)
  expect(await status('/saml/nobody/acs', 'POST')).toBe(404)
  expect(await status('/signin-github', 'POST')).toBe(405)
})

test.each([
  [{ metadata: undefined }, 'metadata: is needed for the type saml'],
  [{ metadata: 'http://idp.example/metadata' }, 'must be an https URL'],
  [{ metadata: '<EntityDescriptor/>' }, 'Save the XML in a file'],
  [{ providerInitiated: 'http://app.example' }, 'must be an https URL'],
  [{ clientId: 'id' }, 'does not apply to the type saml'],
  [{ scopes: ['email'] }, 'does not apply to the type saml'],
  [{ claims: { role: 'groups' } }, 'cannot be copied from a provider'],
  [{ groupRoles: [{ group: 'a', grants: ['Postern.Admin'] }] }, 'no provider can grant it'],
  [{ groupRoles: [{ group: 'a', grants: ['postern.support'] }] }, 'no provider can grant it'],
])('the config refuses %j', (settings, message) => {
  const check = () =>
    checkConfig({
      issuer: 'https://id.example',
      providers: [{ type: 'saml', metadata: 'idp.xml', ...settings }],
    })
  expect(check).toThrow(ConfigError)
  expect(check).toThrow(message)
})
