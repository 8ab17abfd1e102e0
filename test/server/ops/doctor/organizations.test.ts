import { expect, test } from 'vitest'
import { checkConfig } from '../../../../src/server/config/check.js'
import { examineInstallation } from '../../../../src/server/ops/doctor/examine-installation.js'
import { orders, startServer } from '../../../support/server.js'

async function findingsAt({ config }, changes = {}, options = {}) {
  const findings = await examineInstallation(checkConfig({ ...config, ...changes }), options)
  return findings
    .filter(({ code, message }) => /organization/.test(code + message))
    .map(({ code, subject, message }) => `${code} ${subject}: ${message}`)
}

test('claims that are no longer issued are named, once organizations are on', async () => {
  const server = await startServer({
    users: [
      { username: 'ada', claims: { org_id: 'acme' } },
      { username: 'bo', claims: { note: 'org_id' } },
    ],
    roles: [{ name: 'Biller', claims: { org_permissions: ['invoices.read'] } }],
    clients: [
      { ...orders, clientClaimsPrefix: '', claims: { org_id: 'acme' } },
      { ...orders, clientId: 'prefixed', claims: { org_id: 'acme' } },
    ],
  })
  expect(await findingsAt(server)).toEqual([])

  const users = [...server.config.users, { username: 'cy', claims: { org_roles: 'owner' } }]
  expect(await findingsAt(server, { users, organizations: [] })).toEqual([
    expect.stringMatching(/^organization-claim-not-issued client "orders": .*"org_id"/),
    expect.stringMatching(/^organization-claim-not-issued role "Biller": .*"org_permissions"/),
    expect.stringMatching(/^organization-claim-not-issued user "cy": .*"org_roles"/),
    expect.stringMatching(/^organization-claim-not-issued users: .*: "ada"\.$/),
  ])
})

test('while organizations are off, users must not choose their own org_id', async () => {
  const accounts = { registration: 'open', fields: [{ name: 'org_id' }] }
  expect(await findingsAt(await startServer({ accounts }))).toEqual([
    expect.stringMatching(/^field-trusted accounts.fields\[0\]/),
  ])
})

test('missing owners, roles and organizations are found', async () => {
  const owned = (id, user) => ({ id, name: id, members: [{ user, roles: ['owner', 'billing'] }] })
  const server = await startServer({
    organizationRoles: [{ name: 'billing' }],
    organizations: [owned('acme', 'ada'), owned('globex', 'bo'), owned('closed', 'bo'), owned('gone', 'bo')],
    clients: ['acme', 'gone'].map((id) => ({ ...orders, clientId: `of-${id}`, organizationId: id })),
  })
  expect(await findingsAt(server)).toEqual([])
  expect(await findingsAt(server, {}, { mostRows: 3 })).toEqual([
    expect.stringMatching(/^organizations-not-examined/),
  ])

  const { users, organizations } = server.instance
  await organizations.disable('closed')
  await organizations.delete('gone')
  await users.disable('bo')
  const changes = {
    organizationRoles: [],
    organizations: [
      { id: 'gone', name: 'Gone' },
      { id: 'soon', name: 'Not yet seeded' },
    ],
    clients: [...server.config.clients, { ...orders, clientId: 'of-soon', organizationId: 'soon' }],
  }
  expect(await findingsAt(server, changes)).toEqual([
    expect.stringMatching(/^client-organization-missing client "of-gone"/),
    expect.stringMatching(/^organization-without-owner organizations: .*: "globex"\.$/),
    expect.stringMatching(
      /^organization-role-undefined organization role "billing": .* in "acme", "closed", "globex"\.$/,
    ),
  ])
})
