import { execFile } from 'node:child_process'
import { createWriteStream, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { pipeline } from 'node:stream/promises'
import { fileURLToPath } from 'node:url'
import { promisify } from 'node:util'
import { oldRole, oldUser } from '../contenders/old-users.js'
import { cli } from '../contenders/postern.js'
import { BenchError } from '../harness/bench-error.js'
import { type Comparison, quick } from '../harness/comparison.js'
import type { Workspace } from '../harness/workspace.js'

type User = ReturnType<typeof oldUser>

const bareInserts = fileURLToPath(new URL('../contenders/bare-inserts-main.js', import.meta.url))
const printPeakMemory = `data:text/javascript,process.on('exit', () => console.error(process.resourceUsage().maxRSS))`

const tables: Record<string, { header: string; row(user: User, number: number): unknown[] }> = {
  AspNetUsers: {
    header:
      'Id,UserName,NormalizedUserName,Email,NormalizedEmail,EmailConfirmed,PasswordHash,SecurityStamp,' +
      'ConcurrencyStamp,PhoneNumber,PhoneNumberConfirmed,TwoFactorEnabled,LockoutEnd,LockoutEnabled,AccessFailedCount',
    row: ({ id, username, email, passwordHash }) => [
      ...[id, username, username.toUpperCase(), email, email.toUpperCase(), 1, passwordHash],
      ...[id, id, 'NULL', 0, 0, 'NULL', 1, 0],
    ],
  },
  AspNetUserRoles: { header: 'UserId,RoleId', row: ({ id }) => [id, oldRole.id] },
  AspNetUserClaims: {
    header: 'Id,UserId,ClaimType,ClaimValue',
    row: ({ id, name }, number) => [number + 1, id, 'name', name],
  },
}

/** A CSV file a table, as from SQL Server. */
export async function exportUsers(folder: string, count: number): Promise<string[]> {
  const fileOf = (table: string) => join(folder, `${table}.csv`)
  writeFileSync(fileOf('AspNetRoles'), `Id,Name,NormalizedName\r\n${oldRole.id},${oldRole.name},CUSTOMER\r\n`)
  for (const [table, { header, row }] of Object.entries(tables)) {
    await pipeline(
      function* () {
        yield `${header}\r\n`
        for (let number = 0; number < count; number++) yield `${row(oldUser(number), number)}\r\n`
      },
      createWriteStream(fileOf(table)),
    )
  }
  return ['AspNetRoles', ...Object.keys(tables)].map(fileOf)
}

/** One script, as Management Studio writes it: in UTF-16, with a statement and its column names for each row. */
async function scriptUsers(folder: string, count: number): Promise<string> {
  const file = join(folder, 'users.sql')
  const literal = (value: unknown) => (typeof value === 'number' || value === 'NULL' ? value : `N'${value}'`)
  const insert = (table: string, header: string, values: readonly unknown[]) =>
    `INSERT [dbo].[${table}] ([${header.replaceAll(',', '], [')}]) VALUES (${values.map(literal).join(', ')})\r\nGO\r\n`
  await pipeline(
    function* () {
      yield `\uFEFF${insert('AspNetRoles', 'Id,Name,NormalizedName', [oldRole.id, oldRole.name, 'CUSTOMER'])}`
      for (const [table, { header, row }] of Object.entries(tables)) {
        for (let number = 0; number < count; number++)
          yield insert(table, header, row(oldUser(number), number))
      }
    },
    createWriteStream(file, 'utf16le'),
  )
  return file
}

export const node = (args: readonly string[], cwd: string) =>
  promisify(execFile)(process.execPath, ['--no-warnings', ...args], { cwd }).catch((error) => {
    throw new BenchError(error.message)
  })

/** Runs Node in a new installation whose database has its tables and nothing else. */
async function inEmptyInstallation(workspace: Workspace, args: readonly string[]) {
  const folder = workspace.newFolder()
  const config = { issuer: 'https://id.example.com', database: 'postern.db' }
  writeFileSync(join(folder, 'postern.config.json'), JSON.stringify(config))
  await node([cli, 'keys', 'list'], folder)

  const start = performance.now()
  const output = await node(args, folder)
  const seconds = (performance.now() - start) / 1000
  rmSync(folder, { recursive: true })
  return { ...output, seconds }
}

async function measureImport(workspace: Workspace, files: readonly string[], count: number) {
  const args = ['--import', printPeakMemory, cli, 'import', '--json', ...files]
  const { stdout, stderr, seconds } = await inEmptyInstallation(workspace, args)
  const { added } = JSON.parse(stdout).counts.users
  if (added !== count) throw new BenchError(`${added} of ${count} users were imported`)
  return { rate: count / seconds, megabytes: (Number(stderr) * 1024) / 1e6 }
}

/** One round a side: at this size each lasts long enough to even itself out. */
export const importUsers: Comparison = async (workspace, effort) => {
  const count = effort === quick ? 100_000 : 1_000_000
  const files = await exportUsers(workspace.newFolder(), count)

  const bare = await inEmptyInstallation(workspace, [bareInserts, 'postern.db', String(count)])
  const csv = await measureImport(workspace, files, count)
  const sql = await measureImport(workspace, [await scriptUsers(workspace.newFolder(), count)], count)

  return [
    {
      work: `import of ${count.toLocaleString('en')} users`,
      unit: 'a second',
      postern: csv.rate,
      peer: { name: 'bare inserts', value: count / Number(bare.stdout) },
      target: { timesPeer: 0.5 },
    },
    {
      work: 'peak resident memory, import',
      unit: 'MB',
      postern: csv.megabytes,
      target: { under: 300 },
    },
    {
      work: `import of ${count.toLocaleString('en')} users from a SQL script`,
      unit: 'a second',
      postern: sql.rate,
      peer: { name: 'CSV', value: csv.rate },
      target: { timesPeer: 0.5 },
    },
    {
      work: 'peak resident memory, import from a SQL script',
      unit: 'MB',
      postern: sql.megabytes,
      target: { under: 300 },
    },
  ]
}
