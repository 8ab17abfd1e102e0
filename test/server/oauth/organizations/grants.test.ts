import { decodeJwt } from 'jose'
import { expect, test } from 'vitest'
import { patiently } from '../../../support/administer.js'
import {
  answerIn,
  basic,
  post,
  redeem,
  refresh,
  requestTokens,
  signIn,
  userinfo,
  userTokens,
} from '../../../support/oauth.js'
import { startGoogle } from '../../../support/providers/google.js'
import { exchange, signInThrough, startWith } from '../../../support/providers/journey.js'
import { orders } from '../../../support/server.js'
import { userAgent } from '../../../support/user-agent.js'
import { signedInBrowser } from '../../features/registration/visitors.js'
import { query } from '../../store/raw-database.js'
import { introspect, outcomeOf, passwordTokens } from '../requests.js'
import {
  adaInAcme,
  adaInBeta,
  adminOf,
  authorizeIn,
  exchangeToken,
  named,
  offeredOn,
  organizationClaimsIn,
  organizationConfig,
  organizationOf,
  startSite,
} from './site.js'

const scope = 'openid products.read'

const expectRevoked = (server, tokens) =>
  expect.poll(() => introspect(server, tokens), patiently).toEqual({ active: false })

test('a refresh reads the membership again, even for a client that keeps its first claims', async () => {
  const server = await startSite()
  const admin = adminOf(server)
  const first = await userTokens(server, 'bo')
  expect(organizationOf(first.access_token)).toEqual({ org_id: 'acme', org_roles: [], org_permissions: [] })

  await admin.setRoles('acme', 'u-bo', ['viewer'])
  await admin.setRoles('beta', 'u-bo', ['admin'])
  const second = await refresh(server, first)
  expect(organizationOf(second.access_token)).toEqual({ ...adaInBeta, org_id: 'acme' })

  await server.restart({
    organizationRoles: [{ name: 'admin' }, { name: 'viewer', permissions: ['reports.read'] }],
  })
  const third = await refresh(server, second, { organization: 'acme' })
  expect(organizationOf(third.access_token).org_permissions).toEqual(['reports.read'])
  expect(await outcomeOf(refresh(server, third, { organization: 'beta' }))).toBe('invalid_request')

  // Nothing has revoked the grant here, so only the reading of the membership can refuse it.
  await query(
    server.config.database,
    "delete from memberships where user_id = 'u-bo' and organization_id = 'acme'",
  )
  expect(await outcomeOf(refresh(server, third))).toBe('invalid_grant')
  expect((await userinfo(server, third)).status).toBe(401)
})

test('a grant with no organization never gains one, and ends when its client begins to require one', async () => {
  const server = await startSite()
  const tokens = await refresh(server, await userTokens(server, 'bo', { client_id: 'either' }), {}, 'either')
  expect(organizationOf(tokens.access_token)).toEqual({})
  expect(await outcomeOf(refresh(server, tokens, { organization: 'acme' }, 'either'))).toBe('invalid_request')

  await server.restart({ clients: [named('either', { organization: 'required' })] })
  expect(await outcomeOf(refresh(server, tokens, {}, 'either'))).toBe('invalid_grant')
  expect(server.lastReason()).toBe('the client requires an organization, and the grant has none')
})

test('a code is of no use once its membership has ended, even if the user is let back in', async () => {
  const server = await startSite()
  const answer = await signIn(server, 'ada', { organization: 'acme' })
  await adminOf(server).remove('acme', 'u-ada')
  await adminOf(server).setRoles('acme', 'u-ada', ['admin'])
  expect(await outcomeOf(redeem(server, answer))).toBe('invalid_grant')
})

test('the tokens that pass through the browser have the claims, and end with the membership', async () => {
  const clients = ['implicit', 'hybrid'].map((type) =>
    named(type, { organization: 'required', allowedGrantTypes: [type], allowAccessTokensViaBrowser: true }),
  )
  const server = await startSite({ clients })
  const browser = await signedInBrowser(server)
  const answers = []
  for (const [client_id, response_type] of [
    ['implicit', 'id_token token'],
    ['hybrid', 'code id_token token'],
  ]) {
    const answer = await authorizeIn(server, browser, {
      client_id,
      response_type,
      scope,
      organization: 'acme',
    })
    expect(organizationOf(answer.id_token)).toEqual(adaInAcme)
    expect(await introspect(server, answer)).toMatchObject(adaInAcme)
    answers.push(answer)
  }
  await adminOf(server).remove('acme', 'u-ada')
  for (const answer of answers) await expectRevoked(server, answer)
})

test('the password grant names an organization or takes the only one, and no refusal confirms a password', async () => {
  const server = await startSite()
  const ask = (fields, clientId = 'web') => passwordTokens(server, { scope, ...fields }, clientId)
  const tokens = await ask({ organization: 'beta' })
  expect(organizationOf(tokens.access_token)).toEqual(adaInBeta)
  expect(organizationOf((await ask({ username: 'bo' })).access_token).org_id).toBe('acme')
  expect(organizationOf((await ask({ username: 'bo' }, 'either')).access_token)).toEqual({})
  expect(await outcomeOf(ask({ organization: 'acme' }, 'plain'))).toBe('invalid_request')

  for (const fields of [{}, { username: 'cy' }, { organization: 'gamma' }, { organization: 'nowhere' }])
    await expect(ask(fields)).rejects.toMatchObject({ error_description: 'invalid_username_or_password' })

  // It has no refresh token, and is stored for as long as a guard could take its access token.
  const { gid, exp } = decodeJwt(tokens.access_token)
  const [stored] = await query(server.config.database, `select expires_at from grants where id = '${gid}'`)
  expect(Number(stored?.expires_at)).toBeGreaterThanOrEqual((exp + 300) * 1000)
  await adminOf(server).remove('beta', 'u-ada')
  await expectRevoked(server, tokens)
})

test('a device names its organization, or its user chooses, and the page says which it is', async () => {
  const server = await startSite()
  const browser = await signedInBrowser(server)
  const ask = async (fields, clientId = 'web') =>
    (await post(server, '/connect/deviceauthorization', { scope, ...fields }, basic(clientId))).body
  const poll = ({ device_code }, clientId = 'web') =>
    requestTokens(server, clientId, {
      grant_type: 'urn:ietf:params:oauth:grant-type:device_code',
      device_code,
    })

  const naming = await ask({ organization: 'beta' })
  const question = await browser.open(`${naming.verification_uri_complete}&organization=acme`)
  expect(question.text).toContain('It will act in <strong>Beta</strong>.')
  await question.submit({ decision: 'allow', organization: 'acme' })
  expect(organizationOf((await poll(naming)).access_token)).toEqual(adaInBeta)

  const open = await ask({})
  const chooser = await browser.open(open.verification_uri_complete)
  expect(offeredOn(chooser)).toEqual(['acme', 'beta'])
  await (await chooser.submit({ organization: 'acme' })).submit({ decision: 'allow' })
  const tokens = await poll(open)
  expect(organizationOf(tokens.id_token)).toEqual(adaInAcme)

  const optional = await ask({}, 'either')
  const link = `${optional.verification_uri_complete}&organization=acme`
  await (await browser.open(link)).submit({ decision: 'allow', organization: 'acme' })
  expect(organizationOf((await poll(optional, 'either')).access_token)).toEqual({})

  await adminOf(server).disable('acme')
  await expectRevoked(server, tokens)
  for (const organization of ['acme', 'gamma', 'nowhere']) {
    const refused = await browser.open((await ask({ organization })).verification_uri_complete)
    expect(refused.status).toBe(403)
    expect(refused.text).toContain('the user has no access to this organization')
  }
  expect(await ask({ organization: 'acme' }, 'plain')).toMatchObject({ error: 'invalid_request' })
})

test('an exchange keeps the organization, gains no role, and ends with the membership', async () => {
  const server = await startSite()
  const admin = adminOf(server)
  const subject = await userTokens(server, 'ada', { organization: 'beta' })
  await admin.setRoles('beta', 'u-ada', ['viewer', 'admin'])

  const first = await exchangeToken(server, subject)
  const second = await exchangeToken(server, first, 'web', { organization: 'beta' })
  for (const { access_token } of [first, second]) expect(organizationOf(access_token)).toEqual(adaInBeta)
  expect(await outcomeOf(exchangeToken(server, subject, 'web', { organization: 'acme' }))).toBe(
    'invalid_request',
  )

  const without = await userTokens(server, 'bo', { client_id: 'plain' })
  expect(organizationOf((await exchangeToken(server, without, 'either')).access_token)).toEqual({})
  expect(await outcomeOf(exchangeToken(server, without, 'either', { organization: 'acme' }))).toBe(
    'invalid_request',
  )
  expect(await outcomeOf(exchangeToken(server, without, 'web'))).toBe('invalid_request')

  await admin.remove('beta', 'u-ada')
  for (const tokens of [first, second]) await expectRevoked(server, tokens)
  expect(await outcomeOf(exchangeToken(server, subject))).toBe('invalid_request')
})

test("the exchange of a provider's token names an organization like the password grant", async () => {
  const { organizations, organizationRoles } = organizationConfig
  const [server, google] = await startWith([startGoogle], {
    client: { organization: 'required', allowedProviderExchange: ['google'] },
    organizations: organizations.map(({ id, name }) => ({ id, name })),
    organizationRoles,
  })
  const ask = async (fields) => exchange(server, 'google', 'id_token', await google.idToken(), fields)
  expect((await signInThrough(server, 'google')).page.url.pathname).toBe('/account/choose-organization')
  expect(await outcomeOf(ask({}))).toBe('interaction_required')

  const [{ id }] = await query(server.config.database, 'select id from users')
  await adminOf(server).setRoles('beta', id, ['viewer'])
  expect(organizationOf((await ask({})).access_token)).toEqual(adaInBeta)
  const tokens = await ask({ organization: 'beta' })
  expect(await outcomeOf(ask({ organization: 'acme' }))).toBe('invalid_request')

  await adminOf(server).remove('beta', id)
  await expect.poll(async () => (await userinfo(server, tokens)).status, patiently).toBe(401)
})

test('an extension grant names its user, and the server checks the organization of the request', async () => {
  const server = await startSite({
    clients: [named('web', { organization: 'optional', allowedGrantTypes: ['sms'] })],
    grants: { sms: ({ params }) => ({ subject: params.user ?? null }) },
  })
  const ask = (fields) =>
    requestTokens(server, 'web', { grant_type: 'sms', scope: 'products.read', ...fields })
  const tokens = await ask({ user: 'u-ada', organization: 'acme' })
  expect(organizationOf(tokens.access_token)).toEqual(adaInAcme)
  expect(await outcomeOf(ask({ user: 'u-cy', organization: 'acme' }))).toBe('invalid_grant')
  expect(await outcomeOf(ask({ organization: 'acme' }))).toBe('invalid_request')

  await adminOf(server).remove('acme', 'u-ada')
  await expectRevoked(server, tokens)
})

test('a handed-off user can choose among their organizations, but create none and skip no factor', async () => {
  const handoff = { targets: [{ clientId: 'web', url: 'https://app.example/' }] }
  const server = await startSite({
    clients: [named('web', { organization: 'required' }), { ...orders, handoff }],
    organizationOptions: { creation: 'open' },
  })
  const browser = userAgent(server)
  await browser.open((await post(server, '/connect/handoff', { sub: 'u-ada' }, basic('orders'))).body.url)

  const { page, request } = await authorizeIn(server, browser)
  expect(offeredOn(page)).toEqual(['acme', 'beta'])
  expect(page.text).not.toContain('Create')
  expect((await page.submit({ action: 'create', name: 'Mine' })).status).toBe(404)
  const tokens = await redeem(server, { ...answerIn(await page.submit({ organization: 'beta' })), request })
  expect(organizationClaimsIn(await introspect(server, tokens))).toEqual(adaInBeta)

  await adminOf(server).update('acme', { requireSecondFactor: true })
  expect(await authorizeIn(server, browser, { organization: 'acme' })).not.toHaveProperty('code')
  expect(await authorizeIn(server, browser, { organization: 'gamma' })).toMatchObject({
    error: 'access_denied',
  })
})
