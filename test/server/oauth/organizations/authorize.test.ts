import { decodeJwt, exportJWK, generateKeyPair, SignJWT } from 'jose'
import { expect, test } from 'vitest'
import { define, patiently } from '../../../support/administer.js'
import {
  answerIn,
  authorizeRequest,
  basic,
  isLoginPage,
  post,
  redeem,
  refresh,
  signIn,
  userinfo,
  userTokens,
} from '../../../support/oauth.js'
import { password, startServer } from '../../../support/server.js'
import { formOf, userAgent } from '../../../support/user-agent.js'
import { addApp, nextCode } from '../../identity/factors/factors.js'
import { introspect, outcomeOf, passwordTokens } from '../requests.js'
import {
  adaInAcme,
  adaInBeta,
  adminOf,
  authorizeIn,
  isChooser,
  named,
  organizationClaimsIn,
  organizationOf,
  silentTokens,
  startSite,
} from './site.js'

test('the named organization is in the access token, the ID token, userinfo and introspection', async () => {
  const server = await startSite()
  const tokens = await userTokens(server, 'ada', { organization: 'acme' })

  expect(organizationOf(tokens.access_token)).toEqual(adaInAcme)
  expect(organizationOf(tokens.id_token)).toEqual(adaInAcme)
  expect(organizationClaimsIn((await userinfo(server, tokens)).body)).toEqual(adaInAcme)
  expect(organizationClaimsIn(await introspect(server, tokens))).toEqual(adaInAcme)
  expect(decodeJwt(tokens.access_token)).toMatchObject({ role: 'Editor', permission: 'documents.edit' })
})

test('two tabs of one session stay in their own organizations, each with its own roles', async () => {
  const server = await startSite()
  const browser = userAgent(server)
  const acme = await userTokens(server, 'ada', { organization: 'acme' }, browser)
  const beta = await silentTokens(server, browser, { organization: 'beta' })
  expect(organizationOf(beta.access_token)).toEqual(adaInBeta)

  await adminOf(server).setRoles('beta', 'u-ada', ['owner'])
  const refreshed = await refresh(server, acme)
  expect(organizationOf(refreshed.access_token)).toEqual(adaInAcme)
  expect(organizationOf(refreshed.id_token)).toEqual(adaInAcme)
})

test('a stranger gets the same refusal as for an organization that is unknown, disabled or deleted', async () => {
  const server = await startSite()
  const admin = adminOf(server)
  await admin.disable('acme')
  await admin.delete('beta')
  const { browser, ...afterSignIn } = await signIn(server, 'ada', {
    client_id: 'either',
    organization: 'gamma',
  })
  const refusal = { error: 'access_denied', error_description: 'the user has no access to this organization' }
  expect(afterSignIn).toMatchObject(refusal)

  const reasons = {}
  for (const organization of ['gamma', 'nowhere', 'acme', 'beta', 'ACME', "' or ''='"]) {
    for (const prompt of [undefined, 'none'])
      expect(await authorizeIn(server, browser, { organization, prompt }), organization).toMatchObject(
        refusal,
      )
    reasons[organization] = server.lastReason()
  }
  expect(reasons).toMatchObject({
    gamma: "the user is not a member of an organization with the id 'gamma'",
    acme: "the organization 'acme' is disabled",
  })
})

test('prompt=login lets a stranger sign in as someone who is a member', async () => {
  const server = await startSite()
  const { browser } = await signIn(server, 'bo')
  const answer = await signIn(server, 'ada', { organization: 'beta', prompt: 'login' }, browser)
  expect(organizationOf((await redeem(server, answer)).access_token)).toEqual(adaInBeta)
})

test('with none named, "required" takes the only one or asks, and "optional" takes none', async () => {
  const server = await startSite()
  expect(organizationOf((await userTokens(server, 'bo')).access_token).org_id).toBe('acme')
  expect(organizationOf((await userTokens(server, 'bo', { client_id: 'either' })).access_token)).toEqual({})

  const { page, browser } = await signIn(server, 'ada')
  expect(isChooser(page)).toBe(true)
  expect(await authorizeIn(server, browser, { prompt: 'none' })).toMatchObject({
    error: 'interaction_required',
  })

  await adminOf(server).disable('acme')
  expect(organizationOf((await silentTokens(server, browser, {})).access_token)).toEqual(adaInBeta)
})

test('a client that does not use organizations cannot name one, and a bad value is refused', async () => {
  const server = await startSite()
  const browser = userAgent(server)
  for (const [changes, description] of [
    [{ client_id: 'plain', organization: 'acme' }, /may not name an organization/],
    [{ organization: ['acme', 'beta'] }, /more than once/],
    [{ organization: 'a'.repeat(5000) }, /limits.parameter/],
    [{ organization: 'ac\0me' }, /NUL/],
  ]) {
    expect(await authorizeIn(server, browser, changes)).toMatchObject({
      error: 'invalid_request',
      error_description: expect.stringMatching(description),
    })
  }
})

test('a pushed request and a request object carry the organization, and the query cannot change it', async () => {
  const { publicKey, privateKey } = await generateKeyPair('ES256')
  const clientSecrets = ['web-secret', { jwk: await exportJWK(publicKey) }]
  const server = await startSite({ clients: [named('web', { organization: 'required', clientSecrets })] })
  const { browser } = await signIn(server, 'ada')
  const request = authorizeRequest(server, { organization: 'beta' })
  const ask = async (fields) =>
    answerIn(await browser.open(`/connect/authorize?${formOf({ client_id: 'web', ...fields })}`))
  const organizationAfter = async (fields) =>
    organizationOf((await redeem(server, { ...(await ask(fields)), request })).access_token)

  const { request_uri } = (await post(server, '/connect/par', request.params, basic('web'))).body
  expect(await organizationAfter({ request_uri, organization: 'acme' })).toEqual(adaInBeta)

  const claims = { ...request.params, iss: 'web', aud: server.issuer, exp: server.clock.now() / 1000 + 60 }
  const signed = await new SignJWT(claims).setProtectedHeader({ alg: 'ES256' }).sign(privateKey)
  expect(await organizationAfter({ request: signed })).toEqual(adaInBeta)
  expect(await ask({ ...request.params, request: signed, organization: 'acme' })).toMatchObject({
    error_description: "organization differs from the request object's",
  })
})

test('an organization that requires a second factor gets one, and its refreshes end without one', async () => {
  const server = await startSite()
  const browser = userAgent(server)
  const acme = await userTokens(server, 'ada', { organization: 'acme' }, browser)
  const beta = await silentTokens(server, browser, { organization: 'beta' })
  await adminOf(server).update('acme', { requireSecondFactor: true })

  expect(await outcomeOf(refresh(server, acme))).toBe('invalid_grant')
  expect(server.lastReason()).toBe('a second factor is needed')
  expect(await outcomeOf(passwordTokens(server, { organization: 'acme' }, 'web'))).toBe('invalid_grant')
  expect(await outcomeOf(refresh(server, beta))).toBe('issued')
  expect(await authorizeIn(server, browser, { organization: 'acme', prompt: 'none' })).toMatchObject({
    error: 'interaction_required',
  })
  const { page: chooser } = await authorizeIn(server, browser)
  expect((await chooser.submit({ organization: 'acme' })).url.pathname).toBe('/account/second-factor')
  // A stranger must not learn of the organization from being asked for a factor.
  expect(await signIn(server, 'cy', { organization: 'acme' })).toMatchObject({ error: 'access_denied' })

  const { key } = await addApp(server, browser)
  const { page, request } = await authorizeIn(server, userAgent(server), { organization: 'acme' })
  expect(isLoginPage(page)).toBe(true)
  const question = await page.submit({ username: 'ada', password })
  const answer = answerIn(await question.submit({ code: nextCode(server, key) }))
  const renewed = await refresh(server, await redeem(server, { ...answer, request }))
  expect(decodeJwt(renewed.access_token)).toMatchObject({ ...adaInAcme, amr: ['pwd', 'otp', 'mfa'] })
})

test('a consent covers the other organizations of that session, offline access included', async () => {
  const server = await startSite({
    clients: [named('web', { organization: 'optional', requireConsent: true })],
  })
  const { page, browser } = await signIn(server, 'ada', { organization: 'acme' })
  expect(answerIn(await page.submit({ decision: 'allow' }))).toHaveProperty('code')

  const beta = await silentTokens(server, browser, { organization: 'beta' })
  expect(beta).toHaveProperty('refresh_token')
  const needsConsent = { error: 'consent_required' }
  const silently = (changes) => authorizeIn(server, browser, { prompt: 'none', ...changes })
  expect(await silently({})).toMatchObject(needsConsent)
  expect(await silently({ organization: 'beta', scope: 'openid billing.read' })).toMatchObject(needsConsent)
  expect((await signIn(server, 'ada', { organization: 'beta' })).page.url.pathname).toBe('/consent')

  const account = await browser.open('/account')
  await account.submit(
    { withdraw: 'web' },
    account.forms.find(({ action }) => action === '/account'),
  )
  expect(await silently({ organization: 'beta' })).toMatchObject(needsConsent)
})

test('a stored client turns the feature on, on every node', async () => {
  const server = await startServer()
  const other = await server.anotherNode()
  const claimsAt = async ({ url }) =>
    (await (await fetch(`${url}/.well-known/openid-configuration`)).json()).claims_supported
  expect(await claimsAt(other)).not.toContain('org_id')
  expect((await fetch(`${other.url}/account/choose-organization`)).status).toBe(404)
  expect(await signIn(server, 'ada', { organization: ['any', 'thing'] })).toHaveProperty('code')

  await define(server, 'clients', named('stored', { organization: 'required' }))
  for (const node of [server, other]) {
    await expect
      .poll(() => claimsAt(node), patiently)
      .toEqual(expect.arrayContaining(['org_id', 'org_roles', 'org_permissions']))
  }
  expect(isChooser((await signIn(server, 'ada', { client_id: 'stored' })).page)).toBe(true)
})
