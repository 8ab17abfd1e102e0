import { randomUUID } from 'node:crypto'
import { onTestFinished } from 'vitest'
import { checkConfig } from '../../../../src/server/config/check.js'
import { createVault } from '../../../../src/server/core/vault.js'
import { createConnection } from '../../../../src/server/identity/connections/connections.js'
import { addDomain, dnsRecordOf } from '../../../../src/server/identity/organizations/domains.js'
import { setMember } from '../../../../src/server/identity/organizations/members.js'
import { createOrganization } from '../../../../src/server/identity/organizations/organizations.js'
import { openStore } from '../../../../src/server/store/index.js'
import { masterKey } from '../../../support/database.js'
import { startDns } from '../../../support/dns.js'
import { startMailingServer } from '../../../support/mail.js'
import { userTokens } from '../../../support/oauth.js'
import { orders, password, web } from '../../../support/server.js'
import { ownConnection, userAgent } from '../../../support/user-agent.js'

export const scope = 'openid IdentityServerApi'

export const app = {
  ...web,
  clientName: 'North Shop',
  organization: 'optional',
  allowedScopes: [...web.allowedScopes, 'IdentityServerApi'],
}

/** A server with organizations, whose mail and DNS are on loopback. */
export async function startOrganizations({ organizationOptions = {}, ...changes } = {}) {
  const dns = await startDns()
  const server = await startMailingServer({
    clients: [app, orders],
    users: [],
    organizationRoles: [{ name: 'billing', permissions: ['invoices.read'] }],
    organizationOptions: { creation: 'open', dnsServers: [dns.address], ...organizationOptions },
    // No name resolves, so no connection's provider is ever reached.
    outbound: { lookup: () => [] },
    ...changes,
  })
  return Object.assign(server, { dns })
}

/** The services with which the server's admin would call the operations of `identity/organizations`. */
export async function asAdmin(server) {
  if (!server.adminServices) {
    const { fingerprint } = createVault(Buffer.from(masterKey, 'base64'))
    const clock = server.clock.now
    const store = await openStore({
      database: server.config.database,
      masterKeyFingerprint: fingerprint,
      clock,
    })
    onTestFinished(() => store.close())
    const actor = { via: 'admin-api', userId: 'u-the-admin', address: '203.0.113.7' }
    server.adminServices = { store: store.actingAs(actor), clock, settings: checkConfig(server.config) }
  }
  return server.adminServices
}

/** `api('PUT /acme/members/u-bo', body)` gives `{ status, headers, body }`, whatever the status. */
export const organizationApi =
  (server, { access_token }) =>
  async (request, sent = undefined, more = {}) => {
    const [method, path = ''] = request.split(' ')
    const response = await fetch(`${server.url}/api/organizations${path}`, {
      method,
      headers: {
        ...ownConnection,
        authorization: `Bearer ${access_token}`,
        'content-type': 'application/json',
        ...more,
      },
      body: typeof sent === 'string' ? sent : JSON.stringify(sent),
    })
    const text = await response.text()
    return { status: response.status, headers: response.headers, body: text ? JSON.parse(text) : undefined }
  }

export const addUser = (server, username, more = {}) =>
  server.instance.users.add({
    id: `u-${username}`,
    username,
    email: `${username}@example.com`,
    emailConfirmed: true,
    ...more,
  })

/** A new user who has just signed in, with a browser and a token. */
export async function newPerson(server, username = randomUUID(), more = {}) {
  const { id } = await addUser(server, username, { password, ...more })
  const browser = userAgent(server)
  const tokens = await userTokens(server, username, { scope }, browser)
  return { id, username, browser, tokens, api: organizationApi(server, tokens) }
}

/** Makes an organization. `members` maps each user's id to their roles. */
export async function newOrganization(server, given, members) {
  const admin = await asAdmin(server)
  const { id } = await createOrganization(admin, given)
  for (const [userId, roles] of Object.entries(members))
    await setMember(admin, { organizationId: id }, userId, roles)
  return id
}

/** Makes an organization with one of everything, and gives a value for each parameter of the routes' paths. */
export async function furnish(server, ownerId, members = {}) {
  const admin = await asAdmin(server)
  const unique = randomUUID().slice(0, 8)
  const [partner, member] = [
    await addUser(server, `partner-${unique}`),
    await addUser(server, `member-${unique}`),
  ]
  const name = `Firm ${unique}`
  const all = { [ownerId]: ['owner'], [partner.id]: ['owner'], [member.id]: [], ...members }
  const organizationId = await newOrganization(server, { name }, all)

  const claim = await addDomain(admin, { organizationId }, `${unique}.example`)
  const record = dnsRecordOf(claim)
  server.dns.records.set(record.name, [record.value])
  const { invitation } = await admin.store.organizationInvitations.issue(
    { email: `invited-${unique}@example.com`, roles: [] },
    { organizationId, inviterId: partner.id, byDomain: false, expiresAt: admin.clock() + 86_400_000 },
  )
  const scimToken = await admin.store.scimTokens.issue(organizationId, 'Entra ID')
  const group = { name: 'Finance', nameKey: 'finance', attributes: { displayName: 'Finance' } }
  const scimGroup = await admin.store.scimGroups.add(organizationId, group, 1, 0)
  await admin.store.scimGroups.setRoles(scimGroup, ['billing'])
  const provider = { type: 'oidc', authority: 'https://idp.test', clientId: 'app', live: true }
  const connection = await createConnection(admin, { organizationId }, provider)
  await admin.store.connections.noteTest(connection.id, connection.revision, { time: admin.clock() })
  return {
    name,
    ids: {
      connection: connection.id,
      organization: organizationId,
      member: member.id,
      domainName: claim.domain,
      invitation: invitation.id,
      scimToken: scimToken.id,
      scimGroup: scimGroup.id,
    },
  }
}

export const isSelfService = (path) => /^\/(account|api)\/organizations(\/|$)/.test(path)

export const filled = (template, ids) =>
  template.replace(/\{(\w+)\}/g, (_, name) => encodeURIComponent(ids[name]))
