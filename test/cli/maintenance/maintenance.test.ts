import { readdirSync, readFileSync, rmSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { query } from '../../server/store/raw-database.js'
import { newSecret } from '../../support/callers.js'
import { folderWith, postern } from '../../support/cli.js'

const config = 'issuer: http://127.0.0.1:5001\ndatabase: postern.db\nsigning: { algorithm: ES256 }\n'

async function installation() {
  const cwd = folderWith({
    'postern.config.yaml': config,
    'seed.json': '{ "ApiScopes": [{ "Name": "read" }] }',
  })
  const run = (line, env = {}) => postern(line.split(' '), { cwd, env })
  await run('keys rotate')
  return { cwd, run, database: join(cwd, 'postern.db') }
}

test('doctor passes the starter config without making a database, and exits 1 on an error', async () => {
  const cwd = folderWith()
  await postern(['init'], { cwd })
  const { code, stdout } = await postern(['doctor'], { cwd })
  expect(code).toBe(0)
  expect(stdout).toMatch(/^note: client "orders" \[secret-never-expires\]\n {2}\S.*\n {2}Fix: \S/m)
  expect(stdout).toMatch(/\n0 errors, 0 warnings, 4 notes\n$/)
  expect(readdirSync(cwd)).toEqual(['postern.config.yaml'])

  const exposed = folderWith({ 'postern.config.yaml': 'issuer: http://id.example\nallowHttp: true' })
  const failed = await postern(['doctor', '--json'], { cwd: exposed })
  expect(failed.code).toBe(1)
  expect(JSON.parse(failed.stdout)[0]).toMatchObject({
    severity: 'error',
    code: 'plain-http',
    subject: 'issuer',
  })
})

test('a backup from before a rotation is restored with the old key', async () => {
  const { run, database } = await installation()
  const keys = (await run('keys list')).stdout
  expect((await run('backup first.db')).stdout).toContain(`${database}.key`)
  const { oldKeyFile } = JSON.parse((await run('master-key rotate --json')).stdout)

  rmSync(database)
  expect(await run('restore first.db')).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('master key'),
  })
  const env = { POSTERN_MASTER_KEY: readFileSync(oldKeyFile, 'utf8') }
  expect((await run('restore first.db', env)).stdout).toContain('valid again')
  expect((await run('keys list', env)).stdout).toBe(keys)
})

const commands = [
  'serve',
  'user list',
  'client list',
  'api-key list',
  'keys rotate',
  'import seed.json --dry-run',
  'export network-policy --with-database',
  'doctor',
  'backup copy.db',
  'database move postgres://127.0.0.1:1/none',
  'master-key rotate',
]

test.each([
  { cause: 'the master key is not the one', env: { POSTERN_MASTER_KEY: newSecret() }, change: 'select 1' },
  { cause: 'Upgrade postern', env: {}, change: 'insert into migrations values (1000, 0)' },
])(
  'every command that opens the database says "$cause", and changes nothing',
  async ({ cause, env, change }) => {
    const { cwd, run, database } = await installation()
    await query(database, change)
    const [files, bytes] = [readdirSync(cwd), readFileSync(database)]

    for (const line of commands) {
      const { code, stdout, stderr } = await run(line, { ...env, POSTERN_NEW_MASTER_KEY: newSecret() })
      expect({ line, code, said: stdout + stderr }).toEqual({
        line,
        code: 1,
        said: expect.stringContaining(cause),
      })
    }
    expect(readdirSync(cwd)).toEqual(files)
    expect(readFileSync(database).equals(bytes)).toBe(true)
  },
)
