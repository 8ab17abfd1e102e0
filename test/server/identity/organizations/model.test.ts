import { expect, test } from 'vitest'
import { validateConfig } from '../../../../src/server/config/check.js'
import { deleteUser, disableUser } from '../../../../src/server/identity/lifecycle/accounts.js'
import {
  handOver,
  leaveOrganization,
  removeMember,
  setMember,
} from '../../../../src/server/identity/organizations/members.js'
import {
  createOrganization,
  createOwnOrganization,
  deleteOrganization,
  disableOrganization,
  enableOrganization,
} from '../../../../src/server/identity/organizations/organizations.js'
import { tickUntil } from '../../../support/mail.js'
import { numbers, query } from '../../store/raw-database.js'
import { adaInAcme, companies, fault, startCompanies } from './companies.js'

const asAdmin = { organizationId: 'acme' }

/** Gives a member more grants than one transaction revokes. */
const addGrants = (server, organizationId, userId, count = 450) =>
  query(
    server.config.database,
    `insert into grants (id, client_id, user_id, organization_id, terms, revoked, created_at, expires_at)
    select '${organizationId}${userId}' || i, 'web', '${userId}', '${organizationId}',
      '{"id":"${organizationId}${userId}' || i || '","clientId":"web","scopes":[]}', 0, 0, ${server.clock.now() + 3600_000}
    from ${numbers(count)}`,
  )

const holdersOfGrants = async (server) =>
  (
    await query(
      server.config.database,
      'select distinct organization_id, user_id from grants where revoked = 0',
    )
  )
    .map((row) => `${row.user_id} in ${row.organization_id}`)
    .sort()

const untilHolders = (server, expected) =>
  tickUntil(server, async () => expect(await holdersOfGrants(server)).toEqual(expected))

test('the config’s organizations are created once, and a deleted one stays deleted', async () => {
  const server = await startCompanies()
  await server.run(removeMember, adaInAcme, 'u-bo')
  await server.run(deleteOrganization, { organizationId: 'birch' })
  const cedar = {
    id: 'cedar',
    name: 'Cedar',
    domains: ['Cedar.example'],
    members: [{ user: 'nobody' }, { user: 'u-bo' }],
  }
  await server.restart({ organizations: [...companies.organizations, cedar] })

  const { items } = await server.read((store) => store.organizations.list({ limit: 9 }))
  expect(items.map(({ id }) => id)).toEqual(['acme', 'cedar'])
  expect([await server.rolesOf('u-bo'), await server.rolesOf('u-bo', 'cedar')]).toEqual([undefined, []])
  expect(await server.read((store) => store.domains.verified('cedar.example'))).toMatchObject({
    organizationId: 'cedar',
  })
  expect(server.logs).toContainEqual(expect.objectContaining({ organization: 'cedar', user: 'nobody' }))
})

test('no two ids differ only in letter case, which an app’s database may ignore', async () => {
  const server = await startCompanies()
  const twin = server.run(createOrganization, { id: 'ACME', name: 'Twin' })
  await expect(twin).rejects.toMatchObject(fault('DuplicateOrganization'))
})

test('a mistake in the config is named by its place', () => {
  const { problems } = validateConfig(
    {
      issuer: 'http://127.0.0.1:5001',
      organizationRoles: [{ name: 'billing' }],
      organizationOptions: { dnsServers: ['dns.example'] },
      organizations: [
        {
          id: 'a',
          name: 'A',
          domains: ['a.example'],
          members: [{ user: 'ada', roles: ['biling'] }, { user: 'ADA' }],
        },
        { id: 'a', name: 'B', domains: ['A.example', 'com'] },
        { id: 'c/d', name: 'C' },
      ],
    },
    '.',
  )
  expect(problems.map(({ path }) => path.join('.')).sort()).toEqual([
    'organizationOptions.dnsServers.0',
    'organizations.0.members.0.roles.0',
    'organizations.0.members.1.user',
    'organizations.1.domains.0',
    'organizations.1.domains.1',
    'organizations.1.id',
    'organizations.2.id',
  ])
  expect(JSON.stringify(problems)).toContain('Did you mean \\"billing\\"')
})

test('the last owner stays on every path, and a disabled owner does not count as another', async () => {
  const server = await startCompanies()
  await server.run(setMember, adaInAcme, 'u-bo', ['owner'])
  await server.run(disableUser, 'u-bo')
  for (const [operation, ...values] of [
    [leaveOrganization, 'acme', 'u-ada'],
    [removeMember, adaInAcme, 'u-ada'],
    [removeMember, asAdmin, 'u-ada'],
    [setMember, asAdmin, 'u-ada', ['billing']],
    [handOver, adaInAcme, 'u-bo'],
    [deleteUser, 'u-ada'],
  ])
    await expect(server.run(operation, ...values)).rejects.toMatchObject(fault('LastOwner'))

  await server.run(disableUser, 'u-ada')
  expect(await server.read((store) => store.memberships.withoutOwner(['acme', 'birch']))).toEqual(['acme'])
  await server.run(deleteUser, 'u-ada')
})

test('any number of grants is revoked, and only those of the member or the organization', async () => {
  const server = await startCompanies()
  await server.run(setMember, { organizationId: 'birch' }, 'u-bo', [])
  await addGrants(server, 'acme', 'u-ada')
  await addGrants(server, 'acme', 'u-bo')
  await addGrants(server, 'birch', 'u-bo', 1)

  await server.run(setMember, adaInAcme, 'u-bo', ['billing', 'owner'])
  expect(await query(server.config.database, 'select id from grants where revoked = 1')).toEqual([])
  await server.run(setMember, adaInAcme, 'u-bo', ['owner'])
  await untilHolders(server, ['u-ada in acme', 'u-bo in birch'])

  // No sweep has run by the time of enabling, so that must finish the work.
  await server.instance.close()
  await server.run(disableOrganization, 'acme')
  await server.run(enableOrganization, 'acme')
  expect(await holdersOfGrants(server)).toEqual(['u-bo in birch'])

  await addGrants(server, 'acme', 'u-dee', 1)
  await server.restart()
  await tickUntil(server, async () =>
    expect(await query(server.config.database, 'select id from outbox')).toEqual([]),
  )
  expect(await holdersOfGrants(server)).toEqual(['u-bo in birch', 'u-dee in acme'])
})

test('a large organization is gone at once, and is cleared away after a restart too', async () => {
  const server = await startCompanies()
  const { database } = server.config
  await addGrants(server, 'acme', 'u-bo')
  await query(
    database,
    `insert into users (id, username, normalized_username, email_confirmed, claims, from_providers, is_hosted, disabled, version, created_at)
    select 'm' || i, 'm' || i, 'm' || i, 0, '{}', '{}', 0, 0, 1, 0 from ${numbers(600)}`,
  )
  await query(
    database,
    `insert into memberships (organization_id, user_id, roles, is_owner, sort_key, search_text, created_at)
    select 'acme', 'm' || i, '[]', 0, 'm' || i, ' m' || i || ' ', 0 from ${numbers(600)}`,
  )
  const members = (asked) => server.read((store) => store.memberships.ofOrganization('acme', asked))
  const first = await members({ search: 'm59', limit: 8 })
  const rest = await members({ search: 'm59', limit: 8, after: first.next })
  expect([first.items.length, rest.items.length, rest.next]).toEqual([8, 3, undefined])
  await server.instance.users.update('u-bo', { claims: { name: 'Bo Zhāng' } })
  expect((await members({ search: 'zhang', limit: 8 })).items).toMatchObject([{ userId: 'u-bo' }])

  await server.instance.close()
  await server.run(deleteOrganization, adaInAcme)
  expect(await server.rolesOf('u-ada')).toBeUndefined()
  const again = { id: 'acme', name: 'Another' }
  await expect(server.run(createOrganization, again)).rejects.toMatchObject(fault('DuplicateOrganization'))

  await server.restart()
  await tickUntil(server, () => server.run(createOrganization, again))
  expect([(await members({ limit: 8 })).items, await holdersOfGrants(server)]).toEqual([[], []])
})

test('users create organizations only where the config allows, and only so many', async () => {
  const server = await startCompanies()
  const create = (name = 'Dee & Co') => server.run(createOwnOrganization, 'u-dee', name)
  await expect(create()).rejects.toMatchObject(fault('OrganizationCreationClosed'))

  const limits = { organizationsPerUser: 2, creationsPerUserPerHour: 3 }
  await server.restart({ organizationOptions: { creation: 'open', limits } })
  for (const [name, code] of [
    [' \u200b', 'Required'],
    ['a\nb', 'InvalidText'],
    ['a'.repeat(101), 'TooLong'],
  ])
    await expect(create(name)).rejects.toMatchObject(fault(code))
  const results = await server.run((services) =>
    Promise.allSettled([1, 2, 3].map(() => createOwnOrganization(services, 'u-dee', 'Dee & Co'))),
  )
  expect(results.flatMap(({ reason }) => reason ?? [])).toMatchObject([fault('TooManyOrganizations')])

  for (const { id } of results.flatMap(({ value }) => value ?? []))
    await server.run(deleteOrganization, { organizationId: id, ownerId: 'u-dee' })
  expect(await server.rolesOf('u-dee', (await create()).id)).toEqual(['owner'])
  await expect(create()).rejects.toMatchObject(fault('HourlyLimit'))
})
