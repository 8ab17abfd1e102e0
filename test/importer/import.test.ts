import { createHash } from 'node:crypto'
import { readdirSync } from 'node:fs'
import { expect, onTestFinished, test, vi } from 'vitest'
import { importFiles } from '../../src/importer/index.js'
import { operate } from '../../src/server/app/operate.js'
import { checkConfig } from '../../src/server/config/check.js'
import { findDefinition } from '../../src/server/features/admin/operations/definitions.js'
import { folderWith } from '../support/cli.js'
import { csvFilesOf, installation, mia, saved, userRow } from './tables/source.js'

// These tests run from files to the database, to cover what the reader and the writer must agree on.

function target(config = {}) {
  const settings = checkConfig({
    issuer: 'https://id.example.com/auth',
    database: `${folderWith()}/postern.db`,
    ...config,
  })
  return {
    async run(files, options = {}, changes = {}) {
      const findings = []
      const report = (kind, _place, message) => findings.push(`${kind}: ${message}`)
      const counts = await importFiles({ ...settings, ...changes }, saved(files), { report, ...options })
      return { counts, findings }
    },
    user: (id) => operate(settings, ({ store }) => store.users.findById(id)),
    entry: (kind, name) =>
      operate(settings, async (services) => (await findDefinition(services, kind, name)).entry),
  }
}

const json = (value) => ({ 'appsettings.json': JSON.stringify(value) })
const hash = createHash('sha256').update('old').digest('base64')

const tokenOf = (SubjectId) => ({
  Key: createHash('sha256').update(SubjectId).digest('base64'),
  Type: 'refresh_token',
  SubjectId,
  ClientId: 'till',
  CreationTime: '2020-01-01',
  Expiration: '2999-01-01',
  Data: JSON.stringify({ AccessToken: { Claims: [{ Type: 'sub', Value: SubjectId }] } }),
})
const till = { ClientId: 'till', AllowedGrantTypes: ['password'], ClientSecrets: [{ Value: hash }] }

test('what is skipped while it is read counts under its own kind', async () => {
  const files = {
    ...json({
      Clients: [{ ClientId: 'bare' }, 'text'],
      ApiResources: [{ Name: 'stock', Scopes: [{ Name: 'offline_access' }] }],
      TestUsers: [{ Username: 'bo', IsActive: 'no' }],
    }),
    ...csvFilesOf({
      AspNetUsers: [userRow({ LockoutEnd: 'soon' })],
      AspNetRoles: [{ Id: 1, Name: 'postern.admin' }],
      PersistedGrants: [{ ...tokenOf('1'), Expiration: 'never' }],
    }),
    'AspNetUserRoles.csv': 'UserId,RoleId\n1,2,3\n',
  }
  files['AspNetUsers.csv'] += '\ncut,short\n'
  const { counts } = await target().run(files)

  const skipped = Object.entries(counts).flatMap(([kind, { skipped }]) => (skipped ? [[kind, skipped]] : []))
  expect(Object.fromEntries(skipped)).toEqual({
    clients: 2,
    apiScopes: 1,
    roles: 1,
    users: 3,
    refreshTokens: 1,
  })
})

test("an app that shared the old server's origin is taken to share the issuer's", async () => {
  const here = target()
  await here.run(json({ IdentityServer: { Clients: { Web: { Profile: 'IdentityServerSPA' } } } }))
  expect((await here.entry('clients', 'Web')).redirectUris).toEqual([
    'https://id.example.com/authentication/login-callback',
  ])
})

test('a certificate secret that cannot work yet costs neither the client nor the API, and comes later', async () => {
  const thumbprint = { Type: 'X509Thumbprint', Value: 'AB'.repeat(20) }
  const secrets = [thumbprint, { Type: 'X509Name', Value: 'CN=till' }, { Value: hash }]
  const files = json({
    Clients: [
      { ...till, ClientSecrets: secrets },
      { ...till, ClientId: 'scales', ClientSecrets: [thumbprint] },
    ],
    ApiResources: [{ Name: 'stock', ApiSecrets: secrets }],
  })
  const here = target({ trustProxy: ['127.0.0.1'] })
  const { counts, findings } = await here.run(files)
  expect(counts).toMatchObject({ clients: { added: 2 }, apiResources: { added: 1 } })
  expect(findings.filter((finding) => /^dropped: .*mutualTls/.test(finding))).toHaveLength(5)
  expect((await here.entry('clients', 'till')).clientSecrets).toEqual([{ hash }])

  const { mutualTls } = checkConfig({
    issuer: 'https://id.example.com',
    trustProxy: ['127.0.0.1'],
    mutualTls: { header: 'x-client-cert' },
  })
  await here.run(files, {}, { mutualTls })
  expect((await here.entry('clients', 'scales')).clientSecrets).toEqual([{ thumbprint: thumbprint.Value }])
})

test('GUIDs in upper case are lowered on request, so that their tokens find them', async () => {
  const files = {
    ...json({ Clients: [till] }),
    ...csvFilesOf({ AspNetUsers: [userRow({ Id: mia.toUpperCase() })], PersistedGrants: [tokenOf(mia)] }),
  }
  const here = target()
  const { findings } = await here.run(files, { dryRun: true })
  expect(findings).toContainEqual(expect.stringMatching(/^assumed: .*--lowercase-ids/))

  expect((await here.run(files, { lowercaseIds: true })).counts.refreshTokens.added).toBe(1)
  expect(await here.user(mia)).toBeDefined()
})

test('a dry run that is killed would leave no copy of the users', async () => {
  const [here, files] = [target(), csvFilesOf({ AspNetUsers: [userRow()] })]
  const temporary = folderWith()
  vi.stubEnv('TMPDIR', temporary)
  onTestFinished(() => vi.unstubAllEnvs())
  const seen = []
  const onProgress = () => seen.push(readdirSync(temporary).filter((name) => name.includes('dry-run')))
  await here.run(files, { dryRun: true, onProgress })
  expect(seen.at(-1)).toEqual([])
})

test('rows are counted as they are read', async () => {
  const counted = []
  const tables = { AspNetUsers: [userRow()], AspNetRoles: [{ Id: 1, Name: 'Staff' }] }
  await target().run(csvFilesOf(tables), { onRead: (rows) => counted.push(rows) })
  expect([...new Set(counted)]).toEqual([1, 2])
})

test('a file that is forgotten at the second import takes no role, factor or restriction away', async () => {
  const here = target()
  const all = csvFilesOf(installation)
  await here.run(all)
  const forgotten = /UserRoles|UserClaims|UserLogins|UserTokens|IdPRestrictions|ClientScopes/
  const rest = Object.entries(all).filter(([name]) => !forgotten.test(name))

  for (const files of [Object.fromEntries(rest), all]) {
    const { counts, findings } = await here.run(files)
    expect([counts.users.changed, counts.clients.changed]).toEqual([0, 0])
    expect(findings.join()).not.toContain('changed here')
  }
})

test('a number that meant one user at the last import does not hand the account to another', async () => {
  const here = target()
  await here.run({ ...json({ Clients: [till] }), ...csvFilesOf({ AspNetUsers: [userRow({ Id: 1 })] }) })
  const before = await here.user('1')

  const bo = userRow({ Id: 1, UserName: 'bo', Email: 'bo@example.com', PasswordHash: null })
  const { counts } = await here.run(csvFilesOf({ AspNetUsers: [bo], PersistedGrants: [tokenOf('1')] }))
  expect(counts).toMatchObject({ users: { changed: 0, skipped: 1 }, refreshTokens: { added: 0, skipped: 1 } })
  expect(await here.user('1')).toEqual(before)

  const renamed = await here.run(csvFilesOf({ AspNetUsers: [userRow({ Id: 1, UserName: 'mia.stone' })] }))
  expect(renamed.counts.users.changed).toBe(1)
})

test("a role claim that will bring a role's claims, as it did not before, is pointed out", async () => {
  const claim = (ClaimType, ClaimValue) => ({ ClaimType, ClaimValue })
  const { findings } = await target().run(
    csvFilesOf({
      AspNetUsers: [userRow()],
      AspNetRoles: ['Staff', 'Buyer', 'Boss'].map((Name, Id) => ({ Id, Name })),
      AspNetRoleClaims: [
        { RoleId: 0, ...claim('role', 'Buyer') },
        { RoleId: 1, ...claim('permission', 'buy') },
        { RoleId: 2, ...claim('permission', 'hire') },
      ],
      AspNetUserClaims: ['Boss', 'Boss', 'Guest'].map((name) => ({ UserId: mia, ...claim('role', name) })),
    }),
  )
  expect(findings.filter((finding) => finding.includes('role claim'))).toEqual([
    expect.stringContaining('"Buyer"'),
    expect.stringContaining('"Boss"'),
  ])
})

test('users whom two scripts both number from 1 stay apart, and come only once', async () => {
  const { run } = target()
  const script = (name) => ({
    'users.sql': `INSERT [AspNetUsers] (UserName, PasswordHash) VALUES (N'${name}', NULL)`,
  })
  expect((await run(script('ada'))).counts.users).toMatchObject({ added: 1 })
  expect((await run(script('bob'))).counts.users).toMatchObject({ added: 1, changed: 0 })
  expect((await run(script('ada'))).counts.users).toMatchObject({ added: 0, unchanged: 1 })
})
