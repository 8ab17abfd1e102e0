import { expect, test } from 'vitest'
import { patiently } from '../../../support/administer.js'
import { numbers, query } from '../../store/raw-database.js'
import { onMembers, startScim } from './site.js'

const idsUpTo = (count) => Array.from({ length: count }, (_, place) => `s${place + 1}`)

/** Acme has `count` SCIM users with the ids s1, s2 and so on. The first `members` are its members too. */
async function startCrowded(count, members) {
  const site = await startScim()
  const run = (statement) => query(site.server.config.database, statement)
  await run(`insert into users (id, username, normalized_username, email_confirmed, claims, from_providers, is_hosted,
    disabled, version, created_at, managed_by) select 'u' || i, 'n' || i, 'n' || i, 0, '{}', '{}', 0, 0, 1, 0, 'acme' from ${numbers(count)}`)
  await run(`insert into managed_accounts (id, organization_id, user_id, origin, is_active, user_name, created_at)
    select 's' || i, 'acme', 'u' || i, 'created', 1, 'n' || i, 0 from ${numbers(count)}`)
  await run(`insert into scim_users (id, organization_id, position, name, name_key, attributes, created_at, modified_at,
    granted_roles, suspended_roles) select 's' || i, 'acme', i, 'n' || i, 'n' || i,
    '{"active":true,"userName":"n' || i || '"}', 0, 0, '[]', '[]' from ${numbers(count)}`)
  await run(`insert into memberships (organization_id, user_id, roles, is_owner, sort_key, search_text, created_at)
    select 'acme', 'u' || i, '[]', 0, 'n' || i, 'n' || i, 0 from ${numbers(members)}`)
  const countOf = async (rows) => Number((await run(`select count(*) as total from ${rows}`))[0].total)
  return { ...site, countOf, holders: (role) => countOf(`memberships where roles like '%${role}%'`) }
}

test('roles follow a large change in the background, also across a restart', async () => {
  const { server, acme, map, holders, countOf } = await startCrowded(1100, 1100)
  const settles = (read, expected) =>
    expect
      .poll(
        () => {
          server.clock.advance(1)
          return read()
        },
        { timeout: 3 * patiently.timeout },
      )
      .toBe(expected)
  const group = await acme.addGroup('All', ...idsUpTo(1100))
  await map(group, ['billing'])
  expect(await holders('billing')).toBeGreaterThanOrEqual(50)
  await server.restart()
  await settles(() => holders('billing'), 1100)

  await acme.patch(`/Groups/${group}`, onMembers('remove', ...idsUpTo(1100).slice(960)))
  await settles(() => holders('billing'), 960)

  expect((await acme(`DELETE /Groups/${group}`)).status).toBe(204)
  expect((await acme('GET /Users/s960')).body.groups).toEqual([])
  await settles(() => countOf('scim_members'), 0)
  expect(await holders('billing')).toBe(0)
})

test('a group of more than 10,000 is listed and searched whole, and changed only by name', async () => {
  const { acme } = await startCrowded(10_100, 1)
  const all = idsUpTo(10_100)
  expect(
    (await acme('POST /Groups', { displayName: 'All', members: all.slice(0, 10_001) })).body.detail,
  ).toContain('more than 10000')
  const group = await acme.addGroup('All', ...all.slice(0, 10_000))
  const small = await acme.addGroup('Few', 's1', 's2')
  await acme.patch(`/Groups/${group}`, onMembers('add', ...all.slice(10_000)), onMembers('remove', 's1'))

  for (const operation of [onMembers('replace', 's1'), { op: 'remove', path: 'members' }])
    expect((await acme.patch(`/Groups/${group}`, operation)).body.scimType).toBe('tooMany')
  expect(await acme.memberIds(group)).toEqual(all.slice(1).sort())
  const listed = (await acme('GET /Groups?attributes=members.value')).body
  expect(listed.Resources.map(({ id, members }) => [id, members.length])).toEqual([
    [group, 10_099],
    [small, 2],
  ])

  const found = await acme.find('/Users', `groups eq "${group}" and userName ew "000"`, '&startIndex=9')
  expect(found).toMatchObject({ totalResults: 10, Resources: [{ id: 's9000' }, { id: 's10000' }] })
})
