import { expect, test } from 'vitest'
import {
  searchApiKeys,
  searchApiKeysByName,
} from '../../../../src/server/features/admin/operations/api-keys.js'
import { listInvitations } from '../../../../src/server/features/admin/operations/invitations.js'
import { searchUsers } from '../../../../src/server/features/admin/operations/user-search.js'
import { administer } from '../../../support/administer.js'
import { signIn } from '../../../support/oauth.js'
import { startServer } from '../../../support/server.js'
import { numbers, query } from '../../store/raw-database.js'

// This is several batches of the store.
const count = 1100
const upTo = (length) => Array.from({ length }, (_, index) => index + 1)

const walk = (server, list) =>
  administer(server, async (services) => {
    const all = []
    let cursor = ''
    do {
      const page = await list(services, { cursor, limit: 400 })
      all.push(...page.items)
      cursor = page.nextCursor
    } while (cursor)
    return all
  })

test('paging gives every API key and open invitation once, in order', async () => {
  const server = await startServer({ users: [] })
  const later = server.clock.now() + 60_000
  for (const statement of [
    `insert into api_keys (id, hash, name, scopes, version, created_at, expires_at)
     select 'k' || (10000 + i), 'h' || i, 'key ' || (20000 - i), '[]', 1, i / 700, ${later} from ${numbers(count)}`,
    `insert into links (hash, purpose, terms, expires_at)
     select 'h' || i, case when i = 1 then 'registration' else 'invitation' end,
       '{"email":"' || (10000 + i) || '@north.example","roles":[]}', case when i = 2 then 0 else ${later} end
     from ${numbers(count)}`,
  ])
    await query(server.config.database, statement)

  const ids = upTo(count).map((i) => `k${10000 + i}`)
  expect((await walk(server, searchApiKeys)).map(({ id }) => id)).toEqual(ids)
  expect((await walk(server, searchApiKeysByName)).map(({ id }) => id)).toEqual(ids.toReversed())
  expect((await walk(server, listInvitations)).map(({ email }) => email)).toEqual(
    upTo(count)
      .slice(2)
      .map((i) => `${10000 + i}@north.example`),
  )
})

test('a filter by role finds its holders, whether they are few or many', async () => {
  const server = await startServer({ users: [] })
  for (const statement of [
    `insert into users (id, username, normalized_username, email_confirmed, claims, from_providers, is_hosted,
       disabled, version, created_at)
     select 'u' || i, 'n' || (100000 + i), 'n' || (100000 + i), 0, '{}', '{}', 0, 0, 1, 0 from ${numbers(10_010)}`,
    `insert into user_roles (user_id, role)
     select 'u' || i, case when i in (2, 9000) then 'Rare' else 'Common' end from ${numbers(10_010)}`,
  ])
    await query(server.config.database, statement)

  const first = async (role) =>
    (await administer(server, (services) => searchUsers(services, { role, limit: 3 }))).items.map(
      ({ id }) => id,
    )
  expect(await first('Rare')).toEqual(['u2', 'u9000'])
  expect(await first('Common')).toEqual(['u1', 'u3', 'u4'])
})

test('the devices page lists the latest 100 and this one, and counts the others', async () => {
  const server = await startServer()
  const { browser } = await signIn(server)
  const signedInAt = server.clock.now()
  await query(
    server.config.database,
    `insert into sessions (id, secret_hash, user_id, authentication, client_ids, device, created_at, expires_at)
     select id || i, secret_hash || i, user_id, replace(authentication, '${signedInAt}', cast(${signedInAt} + i as text)),
       client_ids, device, created_at, expires_at
     from sessions, ${numbers(count)}`,
  )

  const { text } = await browser.open('/account/devices')
  expect(text.match(/<li>/g)).toHaveLength(101)
  expect(text).toContain('This device')
  expect(text).toContain('not listed: 1000.')
})
