import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { SetupError } from '../../../src/server/core/setup-error.js'
import {
  contentOf,
  csvFilesOf,
  csvOf,
  expected,
  installation,
  quoted,
  readAll,
  readFiles,
  saved,
  snakeCase,
  userRow,
} from './source.js'

const spelled =
  ({ none, yes, no, date }) =>
  (value) => {
    if (value instanceof Date) return date(value.toISOString().slice(0, -1).replace('T', ' '))
    if (typeof value === 'boolean') return value ? yes : no
    return String(value ?? none)
  }
const sqlServer = spelled({ none: 'NULL', yes: '1', no: '0', date: (time) => `${time}0000 +00:00` })
const postgres = spelled({ none: '', yes: 't', no: 'f', date: (time) => `${time}+00` })
const mysql = spelled({ none: '\\N', yes: '1', no: '0', date: (time) => `${time}000` })
const powerShell = spelled({ none: '', yes: 'True', no: 'False', date: (time) => time })
const utf16 = (text) => Buffer.from(text, 'utf16le')
const windows1252 = (text) => Buffer.from(text.replaceAll('€', '\x80'), 'latin1')
const allQuoted = (rows, cell) =>
  [Object.keys(rows[0]), ...rows.map((row) => Object.values(row).map(cell))].map((cells) => cells.map(quoted))

describe('the same installation is read', () => {
  test.each([
    ['from clean files', (rows) => csvOf(rows)],
    ["with SQL Server's values", (rows) => csvOf(rows, { cell: sqlServer })],
    ["with PostgreSQL's values and names", (rows) => csvOf(rows, { cell: postgres, column: snakeCase })],
    ["with MySQL's values", (rows) => csvOf(rows, { cell: mysql })],
    [
      'with every cell in quotes',
      (rows) => `#TYPE System.Data.DataRow\n${allQuoted(rows, powerShell).join('\n')}`,
    ],
    ['with a byte-order mark', (rows) => `\uFEFF${csvOf(rows)}`],
    ['from UTF-16', (rows) => utf16(`\uFEFF${csvOf(rows)}`)],
    ['from big-endian UTF-16 without a mark', (rows) => utf16(csvOf(rows)).swap16()],
    ['with CRLF', (rows) => csvOf(rows).replaceAll('\n', '\r\n')],
    ['with carriage returns alone', (rows) => csvOf(rows).replaceAll('\n', '\r')],
    ['without a last line end', (rows) => csvOf(rows).trimEnd()],
    ['with semicolons', (rows) => `sep=;\n${csvOf(rows, { delimiter: ';' })}`],
    ['inside a code fence', (rows) => `\`\`\`csv\n${csvOf(rows)}\`\`\`\n`],
    ['with Ctrl-Z at the end', (rows) => `${csvOf(rows)}\x1a`],
    ['with tabs', (rows) => csvOf(rows, { delimiter: '\t' })],
    ['with empty rows', (rows) => `\n${csvOf(rows).replace('\n', '\n\n,,,\n')} \n\n`],
    ['below a title', (rows) => `Export of "live, 1 May\n\n${csvOf(rows)}`],
    [
      'with dashes and a footer',
      (rows) => `${csvOf(rows).replace('\n', '\n--,----\n')}\n(${rows.length} rows affected)\n`,
    ],
    [
      'with spaces around cells',
      (rows) =>
        allQuoted(rows, sqlServer)
          .map((cells) => cells.join(' , '))
          .join('\n'),
    ],
    [
      'with its columns reversed',
      (rows) => csvOf(rows.map((row) => Object.fromEntries(Object.entries(row).reverse()))),
    ],
  ])('%s', async (_, write) => {
    const result = await readFiles(csvFilesOf(installation, write))
    expect(contentOf(result)).toEqual(expected)
    expect(result.problems).toEqual([])
  })

  test('from a code page that is named, beside files in UTF-8', async () => {
    const files = csvFilesOf(installation)
    files['AspNetUserClaims.csv'] = windows1252(files['AspNetUserClaims.csv'])
    expect(contentOf(await readFiles(files, { encoding: 'windows-1252' }))).toEqual(expected)
  })

  test('whatever the files are called and in whichever order they come', async () => {
    const files = Object.entries(csvFilesOf(installation)).map(([name, text], index) => [
      name === 'ApiScopes.csv' ? 'dbo.api_scopes_20260501.txt' : `result-${index}.txt`,
      text,
    ])
    expect(contentOf(await readFiles(Object.fromEntries(files.reverse())))).toEqual(expected)
  })
})

const lockoutOf = async (LockoutEnd, options = {}) =>
  readFiles({ 'users.csv': csvOf([userRow({ LockoutEnd })]) }, options)

test.each([
  ['2031-05-01 12:30:45.1234567 +02:00', '2031-05-01T10:30:45.123Z'],
  ['2031-05-01 12:30:45.5-0530', '2031-05-01T18:00:45.500Z'],
  ['2031-05-01', '2031-05-01T00:00:00.000Z'],
  ['5/25/2031 12:30:45 AM +00:00', '2031-05-25T00:30:45.000Z'],
  ['25.05.2031 13:30', '2031-05-25T13:30:00.000Z'],
  ['May  1 2031  1:30PM', '2031-05-01T13:30:00.000Z'],
  ['9999-12-31 23:59:59.9999999 -08:00', '9999-12-31T23:59:59.999Z'],
  ['infinity', '9999-12-31T23:59:59.999Z'],
])('the date %s is %s', async (written, meant) => {
  expect((await lockoutOf(written)).users[0].lockedUntil).toBe(Date.parse(meant))
})

test.each(['2031-02-30 00:00:00', '2031-05-01 25:00', '30:45.1', '47969.5', '1/25/31'])(
  'a user whose lockout ends at %s is skipped, not let in',
  async (written) => {
    const { users, problems } = await lockoutOf(written)
    expect(users).toEqual([])
    expect(problems).toEqual([
      expect.stringContaining(`skipped users.csv:2 LockoutEnd "${written}" is not a date`),
    ])
  },
)

describe('what is ambiguous is not guessed:', () => {
  test('a date that could start with the day or the month', async () => {
    await expect(lockoutOf('01/02/2031')).rejects.toThrow(/users\.csv:2 .*"01\/02\/2031".*--date-order/)
    expect((await lockoutOf('01/02/2031', { dateOrder: 'dmy' })).users[0].lockedUntil).toBe(
      Date.UTC(2031, 1, 1),
    )
    expect((await lockoutOf('01/02/2031', { dateOrder: 'mdy' })).users[0].lockedUntil).toBe(
      Date.UTC(2031, 0, 2),
    )
  })

  test('a code page', async () => {
    const files = { 'users.csv': windows1252(csvOf(installation.AspNetUsers.toReversed())) }
    await expect(readFiles(files)).rejects.toThrow(/users\.csv:2 .*not UTF-8.*--encoding/)
  })

  test('the columns of a file without a header, whose first row is not repeated', async () => {
    const error = await readFiles({ 'AspNetUsers.csv': csvOf([userRow()]).split('\n')[1] }).catch(
      (each) => each,
    )
    expect(error.message).toContain('has no header row')
    expect(error.message).not.toContain('hash/of/mia')
  })

  test('which of two tables with the same columns a file is', async () => {
    await expect(readFiles({ 'export.csv': csvOf(installation.ApiScopes) })).rejects.toThrow(
      'Name it after its table: IdentityResources.csv or ApiScopes.csv',
    )
  })

  test('an id that a spreadsheet has turned into a number', async () => {
    const { users, problems } = await readFiles({
      'users.csv': csvOf([userRow({ Id: '1,23457E+11' }), userRow({ Id: '="007"' })]),
      'logins.csv': 'UserId,LoginProvider,ProviderKey\n007,Google,1.08235E+20',
    })
    expect(users).toMatchObject([{ id: '007', logins: [] }])
    expect(problems).toEqual([
      expect.stringMatching(/^skipped users.csv:2 Id is "1,23457E\+11", which a spreadsheet/),
      expect.stringMatching(/^dropped logins.csv:2 ProviderKey is "1.08235E\+20", which a spreadsheet/),
    ])
  })

  test('whether an export doubled the backslashes', async () => {
    const files = { 'users.tsv': csvOf([userRow({ UserName: 'CORP\\\\mia' })], { delimiter: '\t' }) }
    const { users, findings } = await readFiles(files)
    expect(users[0].username).toBe('CORP\\\\mia')
    expect(findings).toContainEqual(expect.stringContaining('users.tsv:2 has double backslashes'))
  })
})

test('a bad row is told with its line and costs no other row', async () => {
  const { users, problems } = await readFiles({
    'users.csv': [
      'Id,UserName,PasswordHash,EmailConfirmed,Bio',
      '1,ada,h,1,"two',
      'lines"',
      '2,bea,h,1,"never closed',
      '3,cem,h,1,5" disks or 3',
      '4,dan,h,1,Stone, Dan',
      '5,eva,h',
      '6,,h,1,',
      '7,gus,h,maybe,',
      '8,hal,h,1,"fine"',
      '9,ivy,h,1,"cut off',
    ].join('\r\n'),
  })
  expect(users.map(({ id, claims }) => [id, claims.bio])).toEqual([
    ['1', 'two\nlines'],
    ['3', '5" disks or 3'],
    ['8', 'fine'],
  ])
  expect(problems.toSorted()).toEqual([
    expect.stringContaining('users.csv:11 this row has a quote that is not closed'),
    expect.stringContaining('users.csv:4 this row has a quote that is not closed'),
    expect.stringContaining('users.csv:6 this row has 6 cells, but the header has 5'),
    expect.stringContaining('users.csv:7 this row has only 3'),
    expect.stringContaining('users.csv:8 UserName is empty'),
    expect.stringContaining('users.csv:9 EmailConfirmed is neither true nor false'),
  ])
})

test('what a user typed into a quoted cell never passes for a row, however long it is', async () => {
  const fileWith = (lines) => ({
    'users.csv': csvOf([{ Id: 1, UserName: 'eve', PasswordHash: 'h', Bio: `${lines}2,forged,h,\n` }]),
  })
  expect((await readFiles(fileWith('"\n'.repeat(1000)))).users).toMatchObject([{ username: 'eve' }])
  await expect(readFiles(fileWith(`${'x'.repeat(50_000)}\n`.repeat(90)))).rejects.toThrow(
    'users.csv:2  has a quote',
  )
})

test("MySQL's way of writing a quote is understood", async () => {
  const files = { 'users.csv': 'Id,UserName,PasswordHash,Bio\n"1","ada",\\N,"says \\"hi\\", twice"\n' }
  expect((await readFiles(files)).users).toMatchObject([
    { password: undefined, claims: { bio: 'says "hi", twice' } },
  ])
})

test('a footer that counts more rows than there are is pointed out', async () => {
  const { findings } = await readFiles({ 'users.csv': `${csvOf([userRow()])}(2 Zeilen betroffen)\n` })
  expect(findings).toContainEqual(expect.stringContaining('users.csv:3 counts 2 rows, but 1 stand above it'))
})

test('characters, line ends and quoted cells survive the seams between the chunks of a file', async () => {
  const bio = (index) => `${'€😀\uFFFD'.repeat(index % 40)}\n"${index}"`
  const rows = Array.from({ length: 3000 }, (_, index) => ({
    Id: index,
    UserName: `u${index}`,
    PasswordHash: 'h',
    Bio: bio(index),
  }))
  const text = csvOf(rows).replaceAll('\n', '\r\n')
  for (const content of [text, utf16(text)]) {
    const { users } = await readFiles({ 'users.csv': content })
    expect(users.map(({ claims, place }) => [claims.bio, place.line])).toEqual(
      rows.map(({ Bio }, index) => [Bio, 2 + index * 2]),
    )
  }
})

test('an empty export is an empty table if its name says which', async () => {
  const { problems } = await readFiles({ 'AspNetUsers.csv': csvOf([userRow()]), 'AspNetUserTokens.csv': '' })
  expect(problems).toEqual([])
})

test.each([
  ['data.csv', '', 'is empty'],
  ['products.csv', 'Id,Name\n1,Tea', 'do not tell which table'],
  ['orders.csv', 'Number,Total\n1,5', 'has no header row'],
  ['AspNetUsers.csv', 'Id,UserName,Email\n1,ada,', 'lacks the column PasswordHash of AspNetUsers'],
  ['users.csv', 'Id,UserName,PasswordHash,user_name', 'has the column "user_name" twice'],
  ['users.xlsx', 'PK\x03\x04', 'is a spreadsheet'],
  ['users.csv', 'Id,UserName,PasswordHash\n1,\0,', 'users.csv:2  holds zero bytes'],
])('%s with %j stops the run: %s', async (name, content, cause) => {
  await expect(readFiles({ [name]: content })).rejects.toThrow(cause)
})

test('a missing file stops the run', async () => {
  await expect(readAll([`${saved({ a: '' })}.csv`])).rejects.toThrow('does not exist')
})

test('any text that is quoted as RFC 4180 says comes back as it was', async () => {
  const piece = fc.constantFrom('"', ',', ';', '\t', '\n', '\\', ' ', 'é', '😀', '-', 'x', '(2 rows)')
  const texts = fc.sample(fc.string({ unit: piece, minLength: 1 }), { seed: 7, numRuns: 2000 })
  for (const delimiter of [',', ';', '\t']) {
    const rows = texts.map((text, index) => [index, `u${index}`, quoted(text), 'h'].join(delimiter))
    const header = ['Id', 'UserName', 'Bio', 'PasswordHash'].join(delimiter)
    const { users } = await readFiles({ 'users.csv': [header, ...rows].join('\n') })
    expect(users.map(({ claims }) => claims.bio)).toEqual(texts)
  }
})

test('no damage to a file crashes the reader', async () => {
  const files = csvFilesOf(installation)
  const debris = fc.oneof(
    fc
      .constantFrom('"', ',', '\n', '\r', '\\"', 'NULL', '__proto__', ',constructor,', '1e999', '01/02/2031')
      .map((text) => Buffer.from(text)),
    fc.uint8Array({ maxLength: 4 }),
  )
  const edits = fc.array(fc.tuple(fc.nat(), fc.nat(12), debris), { minLength: 1, maxLength: 5 })
  const outcomes = new Set()

  await fc.assert(
    fc.asyncProperty(fc.constantFrom(...Object.keys(files)), edits, async (name, changes) => {
      let bytes = Buffer.from(files[name])
      for (const [position, removed, added] of changes) {
        const at = position % (bytes.length + 1)
        bytes = Buffer.concat([bytes.subarray(0, at), added, bytes.subarray(at + removed)])
      }
      const outcome = await readFiles({ ...files, [name]: bytes }).then(
        ({ problems }) => (problems.length > 0 ? 'told' : 'read'),
        (error) => (error instanceof SetupError ? 'refused' : Promise.reject(error)),
      )
      outcomes.add(outcome)
    }),
    { seed: 7, numRuns: 150 },
  )
  expect(outcomes).toEqual(new Set(['read', 'told', 'refused']))
})
