import { gzipSync } from 'node:zlib'
import { describe, expect, test } from 'vitest'
import { contentOf, csvOf, expected, installation, readFiles, userRow } from '../source.js'
import { readScript, tools, visualStudio } from './dumps.js'

const studio = tools['Management Studio']
const usernames = ({ users }) => users.map(({ username }) => username)
const oneUser = (changes) => ({ AspNetUsers: [userRow(changes)] })

test.each(Object.keys(tools))('a script from %s gives the same as the database', async (tool) => {
  const result = await readScript(tools[tool](installation))
  expect(contentOf(result)).toEqual(expected)
  expect(result.problems).toEqual([])
})

test('a row is placed by its line', async () => {
  const text = studio(installation)
  const { users } = await readScript(text)
  expect(text.split('\n')[users[1].place.line - 1]).toContain('zoë')
})

describe('encodings', () => {
  const text = studio(installation)
  const utf16 = (given) => Buffer.from(given, 'utf16le')
  test.each([
    ['UTF-16 with a mark', utf16(`\uFEFF${text}`)],
    ['UTF-16 without one', utf16(text)],
    ['big-endian UTF-16', utf16(`\uFEFF${text}`).swap16()],
    ['UTF-8 with a mark', `\uFEFF${text}`],
  ])('%s is read', async (_, bytes) => {
    expect(contentOf(await readScript(bytes))).toEqual(expected)
  })

  test.each(['\r\n', '\r'])('the rows after COPY may end in %j', async (end) => {
    expect(contentOf(await readScript(tools.pg_dump(installation).replaceAll('\n', end)))).toEqual(expected)
  })

  test('a code page is never guessed, but a dump may state its own', async () => {
    const latin = (given) => Buffer.from(given, 'latin1')
    const zoe = oneUser({ UserName: 'zoë' })
    await expect(readScript(latin(studio(zoe)))).rejects.toThrow(/a\.sql:\d+ .*"UserName".*--encoding/)
    expect(usernames(await readScript(latin(studio(zoe)), { encoding: '1252' }))).toEqual(['zoë'])
    expect(
      usernames(await readScript(latin(tools.mysqldump(zoe).replace('NAMES utf8mb4', 'NAMES latin1')))),
    ).toEqual(['zoë'])
    expect(usernames(await readScript(latin(`-- für alle\n${studio(oneUser({}))}`)))).toEqual(['mia'])
  })
})

describe('several scripts', () => {
  const dump = tools.mysqldump(installation)
  const schema = dump.replace(/^INSERT.*\n/gm, '')
  const data = dump.replace(/^DROP.*?ENGINE=InnoDB;\n/gms, '')

  test('each table may have a file of its own', async () => {
    expect(contentOf(await readFiles(visualStudio(installation)))).toEqual(expected)
  })

  test('the schema may be in a file before or after the rows', async () => {
    expect(contentOf(await readFiles({ 'schema.sql': schema, 'data.sql': data }))).toEqual(expected)
    expect(contentOf(await readFiles({ 'data.sql': data, 'schema.sql': schema }))).toEqual(expected)
    await expect(readScript(data)).rejects.toThrow('Name the script with its CREATE TABLE too')
  })

  test('a schema beside a CSV file neither clashes with it nor says that the other tables are empty', async () => {
    const files = { 'schema.sql': schema, 'AspNetUsers.csv': csvOf([userRow({})]) }
    expect((await readFiles(files)).users).toMatchObject([{ unread: expect.arrayContaining(['userRoles']) }])
    const withClients = await readFiles({ ...files, ...visualStudio({ Clients: installation.Clients }) })
    expect(withClients).toMatchObject({
      users: [{ unread: expect.arrayContaining(['userRoles']) }],
      records: [{ kind: 'clients' }],
    })
  })

  test('two dumps of the same tables are not mixed', async () => {
    await expect(readFiles({ 'a.sql': dump, 'b.sql': dump })).rejects.toThrow(
      /b\.sql:\d+ .*Import one at a time/,
    )
    await expect(readFiles({ 'a.sql': dump, 'AspNetUsers.csv': csvOf([userRow({})]) })).rejects.toThrow(
      'Import one at a time',
    )
  })
})

test('tables may be renamed, and in any schema', async () => {
  const text = studio(installation)
    .replaceAll('[dbo]', '[Auth]')
    .replaceAll('[AspNetUsers]', '[Person]')
    .replaceAll('[ApiScopes]', '[ApiScope]')
  const result = await readScript(text)
  expect(contentOf(result)).toEqual(expected)
  expect(result.findings).toContain('note Auth.Person is read as AspNetUsers, whose columns it has')
})

test.each([
  ['CAST(0x0000BB6000CE2C9C AS DateTime)', '2031-05-02T12:30:39.453Z'],
  ['CAST(0x0700E03495645F520B AS DateTime2)', '2032-06-25T12:00:00.000Z'],
  ['CAST(0x0700E03495645F520B7800 AS DateTimeOffset)', '2032-06-25T12:00:00.000Z'],
  ["TIMESTAMPTZ '2031-05-01 14:00:00+02:00'", '2031-05-01T12:00:00.000Z'],
  ["CONVERT(datetime2, N'2031-05-01 12:00')", '2031-05-01T12:00:00.000Z'],
])('%s is a date', async (value, iso) => {
  const { users } = await readScript(
    `INSERT [AspNetUsers] (Id, UserName, LockoutEnd) VALUES ('1', 'a', ${value})`,
  )
  expect(new Date(users[0].lockedUntil).toISOString()).toBe(iso)
})

describe('a dump that is cut short', () => {
  test.each(['mysqldump', 'Navicat', 'pg_dump', 'pg_dump --inserts', 'sqlite3'])(
    'is refused at any line, from %s',
    async (tool) => {
      const lines = tools[tool]({ AspNetRoles: installation.AspNetRoles })
        .trimEnd()
        .replace(/\n--$/, '')
        .split('\n')
      for (let count = lines.findIndex((line) => line.startsWith('CREATE')); count < lines.length; count++) {
        await expect(readScript(lines.slice(0, count).join('\n'))).rejects.toThrow('seems to be cut short')
      }
    },
  )

  test('is refused anywhere in a row of Management Studio', async () => {
    const text = visualStudio({ AspNetRoles: installation.AspNetRoles })['dbo.AspNetRoles.data.sql']
    for (let length = 1; length < text.length; length++) {
      await expect(readScript(`${text}\n${text.slice(0, length)}`), `${length}`).rejects.toThrow('cut short')
    }
    await expect(readScript(`SET IDENTITY_INSERT [AspNetRoles] ON\n${text}`)).rejects.toThrow('cut short')
  })
})

test.each([
  ['PGDMP\x01\x0e\0\x04', 'pg_restore --file'],
  [gzipSync('INSERT INTO t VALUES (1)'), 'Unpack it'],
  ['TAPE\0\0\x03\0', 'Restore it, and use Generate Scripts'],
  ['PK\x03\x04\x14\0\0\0model.xml', 'a .bacpac'],
])('a binary dump gets a message that says what to do (%#)', async (bytes, advice) => {
  await expect(readScript(bytes)).rejects.toThrow(advice)
})

describe('limits', () => {
  const huge = 'x'.repeat(4_000_001)

  test.each(['Management Studio', 'pg_dump'])(
    'a huge value holds back only its row, from %s',
    async (tool) => {
      const users = [userRow({ Id: '1', Email: huge }), userRow({ UserName: 'zoe' })]
      const result = await readScript(tools[tool]({ AspNetUsers: users, Files: [{ Body: huge }] }))
      expect(usernames(result)).toEqual(['zoe'])
      expect(result.problems).toEqual([
        expect.stringContaining('Files is no table'),
        expect.stringMatching(/^skipped a.sql:\d+ .*Email is longer than the limit of 4000000 characters/),
      ])
    },
  )

  test('a huge statement, and blocks without end, are refused', async () => {
    await expect(readScript(`DELETE FROM t WHERE a IN (${'1,'.repeat(300_000)}1)`)).rejects.toThrow(
      'the limit is',
    )
    await expect(readScript('BEGIN\n'.repeat(10_000))).rejects.toThrow('more than 200 nested blocks')
  })

  test('an insert may have any number of rows', async () => {
    const rows = Array.from({ length: 2500 }, (_, index) =>
      userRow({ Id: `u${index}`, UserName: `u${index}` }),
    )
    expect((await readScript(tools.mysqldump({ AspNetUsers: rows }))).users).toHaveLength(2500)
  })
})

test.each([
  "INSERT [AspNetUsers VALUES ('hunter2') INSERT [AspNetUsers] VALUES ('1')",
  'COPY "AspNetUserRoles" ("UserId", "RoleId") FROM stdin;\nCOPY t (a, b) FROM stdin;\nhunter2\t1\n\\.\n',
  "INSERT [AspNetUsers] (Id, UserName) VALUES ('1', 'a')\nhunter2 and more\nGO",
  "INSERT [AspNetUsers] (Id, UserName, PasswordHash) VALUES ('1', 'a', 'it's hunter2')",
  "INSERT [AspNetUsers] (Id, UserName, PasswordHash) VALUES ('1', 'a', hunter2('hunter2'))",
  "INSERT [AspNetUsers] (Id, UserName, PasswordHash) VALUES ('1', 'a', hunter2)",
  "INSERT [AspNetUsers] (Id, UserName) VALUES ('1', 'a', 'hunter2')\nEXEC hunter2 'hunter2'",
])('no message quotes a value (%#)', async (text) => {
  const said = await readScript(text).then(({ problems }) => problems.join(), String)
  expect(said).toContain('a.sql:')
  expect(said).not.toContain('hunter2')
})
