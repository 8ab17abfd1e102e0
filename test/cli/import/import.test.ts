import { readdirSync } from 'node:fs'
import { expect, test } from 'vitest'
import { progressBar } from '../../../src/cli/core/progress-bar.js'
import { folderWith, postern } from '../../support/cli.js'

const settings = `{
  "IdentityServerData": {
    "Clients": [
      { "ClientId": "till", "AllowedGrantTypes": ["client_credentials"], "ClientSecrets": [{ "Value": "s3cr3t" }] },
      { "ClientId": "broken\\u009b2J" }
    ]
  },
  "IdentityData": { "Users": [{ "Username": "mia", "Password": "0ld-pw" }] }
}`

const installation = (config = '') => ({
  cwd: folderWith({
    'postern.config.yaml': `issuer: http://127.0.0.1:5001\n${config}`,
    'seed.json': settings,
    'cut.json': '{ "Clients": [',
  }),
})

test('a dry run leaves no file behind, the real one says the same, and a repeat changes nothing', async () => {
  const here = installation()
  const dry = await postern(['import', 'seed.json', '--dry-run'], here)
  expect(dry).toMatchObject({ code: 0, stderr: '' })
  expect(dry.stdout).toMatch(/^skipped {2}seed\.json:5 /m)
  expect(dry.stdout).toMatch(/ADDED +CHANGED +UNCHANGED +SKIPPED\nclients +1 +0 +0 +1\nusers +1 +0 +0 +0\n/)
  expect(dry.stdout).not.toMatch(/s3cr3t|0ld-pw|\u009b/)
  expect(readdirSync(here.cwd)).not.toContain('data')

  const real = await postern(['import', 'seed.json'], here)
  expect(real.stdout).toBe(dry.stdout.replace('This was a dry run: nothing has changed.', 'Imported.'))

  const again = JSON.parse((await postern(['import', 'seed.json', '--json'], here)).stdout)
  expect(again).toMatchObject({
    dryRun: false,
    counts: { clients: { added: 0, unchanged: 1 }, users: { added: 0, unchanged: 1 } },
  })
  expect(again.findings).toContainEqual(
    expect.objectContaining({ kind: 'skipped', file: 'seed.json', line: 5 }),
  )
})

test('an unreadable file stops the run with its cause, and the JSON is still whole', async () => {
  const here = installation()
  const { code, stdout, stderr } = await postern(['import', 'seed.json', 'cut.json', '--json'], here)
  expect(code).toBe(1)
  expect(stderr).toMatch(/^cut\.json:1 /)
  expect(JSON.parse(stdout).counts).toBeNull()
  expect(readdirSync(here.cwd)).not.toContain('data')
})

test('a report that is far larger than a pipe holds arrives whole', async () => {
  const rows = Array.from({ length: 5000 }, (_, id) => `${id},,hash`)
  const cwd = folderWith({
    'postern.config.yaml': 'issuer: http://127.0.0.1:5001',
    'AspNetUsers.csv': ['Id,UserName,PasswordHash', ...rows].join('\n'),
  })
  const { findings, counts } = JSON.parse(
    (await postern(['import', 'AspNetUsers.csv', '--json'], { cwd })).stdout,
  )
  expect(findings.filter(({ kind }) => kind === 'skipped')).toHaveLength(5000)
  expect(counts.users.skipped).toBe(5000)
})

test('a wrong call exits 2, and a database in memory is refused', async () => {
  expect((await postern(['import', 'seed.json', '--source-version', '5'], installation())).code).toBe(2)
  expect(await postern(['import', 'seed.json'], installation('database: ":memory:"'))).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('would be lost'),
  })
})

test.each([
  [true, [`\r\x1b[K[${'#'.repeat(15)}${'.'.repeat(15)}] 50%  1,000 of 2,000 users`, '\r\x1b[K']],
  [false, []],
])('the progress bar is drawn and cleared only on a terminal: %s', (isTTY, expected) => {
  const written = []
  const bar = progressBar({ isTTY, write: (text) => written.push(text) }, 'users')
  bar.show(1000, 2000)
  bar.clear()
  bar.clear()
  expect(written).toEqual(expected)
})
