import { afterAll, describe, expect, test } from 'vitest'
import { signInTo } from '../server/features/admin/console/admin.js'
import { numbers, query } from '../server/store/raw-database.js'
import { adminConfig, usersWithPasswords } from '../support/admin-api.js'
import { serviceTokens, userTokens } from '../support/oauth.js'
import { createPostgresDatabase, startPostgres } from '../support/postgres.js'
import { startServer } from '../support/server.js'
import { ownConnection, userAgent } from '../support/user-agent.js'
import { expectUndisturbed } from './bystanders.js'
import { clockAhead } from './nodes.js'

const postgres = await startPostgres()
afterAll(postgres.stop)

const now = Date.now()
const nextMonth = now + 30 * 86_400_000

/** Each case fills a table, and names what an admin or the user Ada then reads. */
const cases = {
  '300,000 audit events': {
    rows: [
      `insert into audit_events (id, time, type, user_id, client_id, via, details)
       select '00' || (${now} - i), ${now} - i, 'sign-in.succeeded', 'u-ada', 'web', 'browser', '{}' from ${numbers(300_000)}`,
    ],
    api: [
      '/audit-events/export',
      '/audit-events/export?format=csv',
      '/audit-events?userId=u-ada&type=user.deleted',
      '/audit-events?userId=u-ada&clientId=orders',
    ],
    admin: ['', '/audit'],
  },
  '200,000 users with one role': {
    rows: [
      `insert into users (id, username, normalized_username, email, normalized_email, email_confirmed, claims,
         from_providers, is_hosted, disabled, version, created_at)
       select 'u' || i, 'user' || i, 'user' || i, 'user' || i || '@north.example', 'user' || i || '@north.example', 1, '{}',
         '{}', 0, 0, 1, ${now} from ${numbers(200_000)}`,
      `insert into user_roles (user_id, role) select 'u' || i, 'Customer' from ${numbers(200_000)}`,
      `insert into definitions (kind, name, document) values ('roles', 'Customer', '{"name":"Customer"}')`,
    ],
    api: [
      '/users?role=Customer',
      '/users?role=Nobody',
      '/users?search=u&role=postern.admin',
      '/users?search=u',
    ],
    admin: ['/users', '/roles', '/users?role=Customer', '/roles/delete?id=Customer'],
  },
  '100,000 API keys and invitations': {
    rows: [
      `insert into api_keys (id, hash, name, scopes, user_id, version, created_at, expires_at)
       select 'k' || i, 'h' || i, 'key ' || i, '["products.read"]', 'u-ada', 1, ${now} - i, ${nextMonth} from ${numbers(100_000)}`,
      `insert into links (hash, purpose, terms, expires_at)
       select 'h' || i, 'invitation', '{"email":"guest' || i || '@north.example","roles":[]}', ${nextMonth} from ${numbers(100_000)}`,
    ],
    api: ['/api-keys', '/api-keys?search=nothing', '/invitations'],
    admin: [
      '/api-keys',
      '/api-keys?search=nobody',
      '/invitations',
      '/scopes/delete?id=products.write',
      '/roles/delete?id=Editor',
    ],
  },
  'a user with 50,000 sessions and grants': {
    rows: [
      `insert into sessions (id, secret_hash, user_id, authentication, client_ids, device, created_at, expires_at)
       select id || i, secret_hash || i, user_id, authentication, client_ids, device, created_at, expires_at
       from sessions, ${numbers(50_000)} where user_id = 'u-ada'`,
      `insert into grants (id, client_id, user_id, terms, revoked, created_at, expires_at)
       select id || i, client_id, user_id, replace(terms, id, id || i), 0, created_at, expires_at
       from grants, ${numbers(50_000)} where user_id = 'u-ada'`,
    ],
    api: ['/users/u-ada/sessions', '/users/u-ada/grants', '/clients/orders/sessions', '/clients/web/grants'],
    admin: ['/sessions', '/sessions/user?id=u-ada', '/users/edit?id=u-ada'],
    own: ['/account', '/account/devices'],
  },
}

const cookieOf = ({ cookies }) => ({ cookie: [...cookies].map((pair) => pair.join('=')).join('; ') })

describe.each([
  ['SQLite', () => ({})],
  ['PostgreSQL', async () => ({ database: await createPostgresDatabase(postgres.url) })],
])('on %s', (_, database) => {
  test.each(Object.keys(cases))('reading %s stalls no bystander', async (name) => {
    const { rows, api, admin, own = [] } = cases[name]
    const config = { ...adminConfig, users: usersWithPasswords, ...(await database()) }
    const server = await startServer(config, { clock: clockAhead(0) })
    const ada = userAgent(server)
    await userTokens(server, 'ada', {}, ada)
    const root = await signInTo(server)
    const { access_token } = await serviceTokens(server, { scope: 'postern.admin' }, 'ops')
    for (const statement of rows) await query(server.config.database, statement)

    const reads = [
      ...api.map((path) => [`/admin/api${path}`, { authorization: `Bearer ${access_token}` }]),
      ...admin.map((path) => [`/admin${path}`, cookieOf(root.browser)]),
      ...own.map((path) => [path, cookieOf(ada)]),
    ]
    for (const [path, headers] of reads) {
      await expectUndisturbed(
        () => serviceTokens(server),
        async () => {
          const response = await fetch(server.url + path, { headers: { ...ownConnection, ...headers } })
          expect(response.status, path).toBe(200)
          await response.body.pipeTo(new WritableStream())
        },
        path,
      )
    }
  })
})
