import { generateKeyPairSync } from 'node:crypto'
import { SignJWT } from 'jose'
import { expect } from 'vitest'
import { importFiles } from '../../src/importer/index.js'
import { checkConfig } from '../../src/server/config/check.js'
import { csvFilesOf, saved, userRow } from '../importer/tables/source.js'
import { version3Hash } from '../importer/write/source.js'
import { aspNetCookies, browserWith, oldCookie } from '../server/features/aspnet-cookies/old-server.js'
import { askForReset, canSignIn, signedInBrowser } from '../server/features/registration/visitors.js'
import { scimClient } from '../server/features/scim/site.js'
import { openAs, softPasskey, submitPasskey, userWithApp } from '../server/identity/factors/factors.js'
import { dpopKey, passwordTokens, revoke } from '../server/oauth/requests.js'
import { serviceApi } from '../support/admin-api.js'
import { approvedTokens, bearer, openRegistration, registerClient } from '../support/client-registration.js'
import { startSlapd } from '../support/ldap/slapd.js'
import { serveOnLoopback } from '../support/loopback-server.js'
import {
  authorizeRequest,
  basic,
  post,
  redeem,
  refresh,
  requestTokens,
  serviceTokens,
  signIn,
  userTokens,
} from '../support/oauth.js'
import { linkLogin, providerToken } from '../support/providers/journey.js'
import { metadataXml } from '../support/providers/saml.js'
import { web } from '../support/server.js'
import { formOf, userAgent } from '../support/user-agent.js'
import { issuer, organizationRoles, passkeySite } from './fixture-site.js'

/** Uses a server until each table has a row. Gives what its users, clients and admins then hold. */
export const useEverything = async (server) => ({
  ...(await acceptedTerms(server)),
  ...(await browserSignIn(server)),
  ...(await unfinishedRequests(server)),
  ...(await secondFactors(server)),
  ...(await administration(server)),
  ...(await revocations(server)),
  ...(await imports(server)),
  ...(await oldServersCookie(server)),
  ...(await directoryUser(server)),
  ...(await organizations(server)),
  ...(await provisioning(server)),
  ...(await connection(server)),
  ...(await registration(server)),
  ...(await samlProvider(server)),
  ...(await queues(server)),
})

async function acceptedTerms(server) {
  const { accounts = {} } = server.config
  const terms = { version: '2027-01', url: 'https://app.example/terms' }
  await server.restart({ accounts: { ...accounts, terms } })
  await (await openAs(server, 'ada', '/account')).page.submit()
  await server.restart({ accounts })
  return { terms }
}

async function browserSignIn(server) {
  const browser = await signedInBrowser(server)
  await linkLogin(browser, 'github')
  const scope = 'openid profile roles products.read IdentityServerApi offline_access'
  const spent = await userTokens(server, 'ada', { scope }, browser)
  const tokens = await refresh(server, spent)

  await requestTokens(server, 'relay', {
    grant_type: 'urn:ietf:params:oauth:grant-type:token-exchange',
    subject_token: tokens.access_token,
    subject_token_type: 'urn:ietf:params:oauth:token-type:access_token',
  })

  const { page } = await signIn(server, 'ada', { client_id: 'asking', scope: 'openid email' }, browser)
  await page.submit({ decision: 'allow' })

  return {
    cookies: Object.fromEntries(browser.cookies),
    tokens: { access_token: tokens.access_token, refresh_token: tokens.refresh_token },
    spentRefreshToken: spent.refresh_token,
    providerToken: (await providerToken(server, tokens, 'github')).body.access_token,
    referenceToken: (await passwordTokens(server, { scope: 'products.read' })).access_token,
  }
}

async function unfinishedRequests(server) {
  const { code, request } = await signIn(server)
  const pushed = authorizeRequest(server)
  const { request_uri } = (await post(server, '/connect/par', pushed.params, basic('web'))).body
  const device = await post(server, '/connect/deviceauthorization', { scope: 'openid' }, basic('tv'))

  const spentProof = await (await dpopKey(server)).proof(`${issuer}/connect/token`)
  await requestTokens(
    server,
    'orders',
    { grant_type: 'client_credentials' },
    { ...basic('orders'), dpop: spentProof },
  )

  return {
    authorized: { code, request },
    pushed: { request_uri, request: pushed },
    device: device.body,
    spentProof,
  }
}

async function secondFactors(server) {
  const { key, recoveryCodes } = await userWithApp(server, 'bo')
  return { authenticatorKey: key, recoveryCode: recoveryCodes[0], passkey: await addPasskey(server, 'cy') }
}

async function addPasskey(server, username) {
  const { browser } = await openAs(server, username)
  const form = await browser.open('/account/factors/passkey')
  const authenticator = softPasskey(server, passkeySite)
  const credential = JSON.parse(authenticator.create(form))

  // The authenticator never reveals its key, so one that can be kept takes its place: x and y end the attestation.
  const key = generateKeyPairSync('ec', { namedCurve: 'P-256' }).privateKey.export({ format: 'jwk' })
  const attestation = Buffer.from(credential.response.attestationObject, 'base64url')
  attestation.write(key.x, attestation.length - 67, 'base64url')
  attestation.write(key.y, attestation.length - 32, 'base64url')
  credential.response.attestationObject = attestation.toString('base64url')

  await submitPasskey(form, JSON.stringify(credential), { name: 'Laptop' })
  return { id: credential.id, userHandle: JSON.parse(authenticator.get(form)).response.userHandle, key }
}

async function administration(server) {
  const api = await serviceApi(server)
  async function create(path, document) {
    const { status, body } = await api(`POST ${path}`, document)
    expect(status, JSON.stringify(body)).toBe(201)
    return body
  }

  await create('/identity-resources', { name: 'branch', userClaims: ['branch'] })
  await create('/api-scopes', { name: 'stock.read', roles: ['Counter'] })
  await create('/api-resources', { name: 'stock', scopes: ['stock.read'], apiSecrets: ['stock-secret'] })
  await create('/roles', { name: 'Clerk', includes: ['Editor'] })
  await create('/clients', {
    clientId: 'till',
    clientSecrets: [
      'till-secret',
      { federated: { issuer: 'https://cluster.example', subject: ['till-*'], claims: { pod: { zone: 1 } } } },
    ],
    allowedGrantTypes: ['client_credentials'],
    allowedScopes: ['stock.read'],
  })

  const [live, revoked] = [
    await create('/api-keys', { name: 'nightly', scopes: ['products.read'], owner: 'ada' }),
    await create('/api-keys', { name: 'leaked', scopes: ['products.read'] }),
  ]
  await api(`DELETE /api-keys/${revoked.id}`)
  await server.instance.selfRegisteredClients.blockHost('blocked.example')
  await server.instance.selfRegisteredClients.block('https://agent.example/blocked.json')
  return { apiKey: live.key, revokedApiKey: revoked.key }
}

async function revocations(server) {
  const revoked = await serviceTokens(server)
  await revoke(server, revoked.access_token, 'orders')

  const ofDisabled = await userTokens(server, 'di')
  await server.instance.users.disable('di')
  await server.instance.users.delete('flo')
  for (let attempt = 0; attempt < 5; attempt++) await canSignIn(server, 'ed', 'a wrong guess')

  return { revokedTokens: [revoked.access_token, ofDisabled.access_token] }
}

async function imports(server) {
  const { privateKey } = generateKeyPairSync('rsa', { modulusLength: 2048 })
  const files = saved({
    ...csvFilesOf({
      AspNetUsers: [userRow({ Id: 'u-mia', Email: 'mia@old.example', PasswordHash: version3Hash() })],
    }),
    'tempkey.jwk': JSON.stringify({ ...privateKey.export({ format: 'jwk' }), kid: 'OLD', alg: 'RS256' }),
  })
  await importFiles(checkConfig(server.config), files, { report() {} })

  const exp = server.clock.now() / 1000 + 3600
  const claims = {
    iss: issuer,
    aud: 'products',
    sub: 'u-mia',
    client_id: 'web',
    scope: ['products.read'],
    exp,
  }
  const header = { alg: 'RS256', kid: 'OLD', typ: 'at+jwt' }
  return { tokenOfImportedKey: await new SignJWT(claims).setProtectedHeader(header).sign(privateKey) }
}

async function oldServersCookie(server) {
  await server.restart({ aspNetCookies: aspNetCookies() })
  const spentCookie = oldCookie(server, { claims: { sub: 'u-mia' } })
  await (await browserWith(server, spentCookie).open('/account/logout')).submit()
  return { spentCookie }
}

async function directoryUser(server) {
  const { providers } = server.config
  const slapd = await startSlapd()
  try {
    await slapd.addUser('ida')
    await server.restart({ providers: [...providers, slapd.provider] })
    const { id } = await server.instance.users.find('ida')
    await server.restart({ providers })
    return { directoryUserId: id }
  } finally {
    await slapd.close()
  }
}

async function organizations(server) {
  const members = [{ user: 'ada', roles: ['owner'] }, { user: 'ed' }, { user: 'u-mia', roles: ['billing'] }]
  await server.restart({
    organizationRoles,
    organizations: [{ id: 'acme', name: 'Acme', domains: ['acme.example'], members }],
  })
  const api = await serviceApi(server)
  expect((await api('DELETE /organizations/acme/members/u-ed')).status).toBe(204)
  const invitation = { email: 'hal@example.com', roles: ['billing'] }
  expect((await api('POST /organizations/acme/invitations', invitation)).status).toBe(201)
  const teams = { ...web, clientId: 'teams', clientSecrets: ['teams-secret'], organization: 'required' }
  expect((await api('POST /clients', teams)).status).toBe(201)
  const { refresh_token } = await userTokens(server, 'ada', { client_id: 'teams', organization: 'acme' })
  return { organizationRefreshToken: refresh_token }
}

async function provisioning(server) {
  const api = await serviceApi(server)
  await api('POST /organizations', { id: 'provisioned', name: 'Provisioned' })
  const { token } = (await api('POST /organizations/provisioned/scim-tokens')).body
  const scim = scimClient(server, token)
  const userId = await scim.addUser('noa@provisioned.example', { emails: ['noa@provisioned.example'] })
  await scim.addUser('gone@provisioned.example', { active: false })
  return { scim: { token, userId, groupId: await scim.addGroup('Finance', userId) } }
}

async function connection(server) {
  const api = await serviceApi(server)
  const settings = {
    type: 'oidc',
    authority: 'https://idp.test',
    clientId: 'app',
    clientSecret: 'a sealed secret',
  }
  return { connectionId: (await api('POST /organizations/provisioned/connections', settings)).body.id }
}

async function registration(server) {
  const { clientRegistration } = server.config
  await server.restart({ clientRegistration: { ...openRegistration, dynamic: 'token' } })
  const { token } = (await (await serviceApi(server))('POST /initial-access-tokens', { name: 'partner' }))
    .body
  const client = await registerClient(
    server,
    { token_endpoint_auth_method: 'client_secret_basic' },
    bearer(token),
  )
  const { refresh_token } = await approvedTokens(server, client)
  await server.restart({ clientRegistration })
  return { registration: { initialAccessToken: token, client, refresh_token } }
}

async function samlProvider(server) {
  const { providers } = server.config
  const metadata = await serveOnLoopback((_request, response) => response.end(metadataXml()))
  await server.restart({ providers: [...providers, { type: 'saml', name: 'corp', metadata }] })
  const browser = userAgent(server)
  await browser.open('/account/login/corp')
  const samlMetadata = (await browser.open('/saml/corp/metadata')).text
  await server.restart({ providers })
  return { samlMetadata }
}

async function queues(server) {
  const signedIn = await signIn(server, 'ada', { client_id: 'told' })
  const { id_token } = await redeem(server, signedIn)
  await signedIn.browser.open(`/connect/endsession?${formOf({ id_token_hint: id_token })}`)

  await askForReset(server)
  const { url } = await server.instance.users.invite({ email: 'gus@example.com', roles: ['Clerk'] })
  return { invitation: url }
}
