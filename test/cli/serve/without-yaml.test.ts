import { randomBytes } from 'node:crypto'
import { readdirSync } from 'node:fs'
import { describe, expect, test } from 'vitest'
import { folderWith, postern, serve } from '../../support/cli.js'
import { freePort } from '../../support/ports.js'

describe('with environment variables alone', () => {
  async function platform(more = {}) {
    const port = await freePort()
    const env = {
      POSTERN_ISSUER: 'https://id.example.com',
      POSTERN_DATABASE: 'id.db',
      POSTERN_LISTEN__HOST: '127.0.0.1',
      POSTERN_SIGNING__ALGORITHM: 'ES256',
      PORT: String(port),
      POSTERN_PORT: 'tcp://10.0.0.7:80',
      POSTERN_SERVICE_HOST: '10.0.0.7',
      ...more,
    }
    return { url: `http://127.0.0.1:${port}`, options: { cwd: folderWith(), env } }
  }

  test('the server starts, says what it will miss, and the other commands find it', async () => {
    const { url, options } = await platform()
    const server = await serve([], options)
    const discovery = await fetch(`${url}/.well-known/openid-configuration`)
    expect(await discovery.json()).toMatchObject({ issuer: 'https://id.example.com' })
    expect(server.output.stdout).toMatch(/POSTERN_TRUST_PROXY.*\n.*POSTERN_MASTER_KEY/)

    const invited = await postern(['user', 'invite', 'ada@example.com', '--role', 'postern.admin'], options)
    expect(invited).toMatchObject({ code: 0, stdout: expect.stringContaining('https://id.example.com/') })
    const doctor = await postern(['doctor', '--json'], options)
    expect(JSON.parse(doctor.stdout).map(({ code }) => code)).toContain('proxy-not-named')
    expect(await server.stop()).toMatchObject({ code: 0, stderr: '' })
  })

  test('workers serve a client, and no key is written to the disk', async () => {
    const { url, options } = await platform({
      POSTERN_MASTER_KEY: randomBytes(32).toString('base64'),
      POSTERN_TRUST_PROXY: '127.0.0.1',
      POSTERN_API_SCOPES__0__NAME: 'read',
      POSTERN_CLIENTS:
        '[{ "clientId": "a", "allowedGrantTypes": ["client_credentials"], "allowedScopes": ["read"] }]',
      POSTERN_CLIENTS__0__CLIENT_SECRETS: 'a,secret',
    })
    const server = await serve(['--workers', '2'], options)
    const body = new URLSearchParams({
      grant_type: 'client_credentials',
      client_id: 'a',
      client_secret: 'a,secret',
    })
    expect((await fetch(`${url}/connect/token`, { method: 'POST', body })).status).toBe(200)
    expect((await server.stop()).stdout).not.toContain('POSTERN_')
    expect(readdirSync(options.cwd)).not.toContain('id.db.key')
  })

  test.each([
    [{ POSTERN_MAIL_SMTP: 'smtp://a:hunter2@b' }, /^POSTERN_MAIL_SMTP {2}is not a setting.*__SMTP\?\n$/],
    [{ POSTERN_DATABASE: 'postgres://a:hunter2@127.0.0.1/b' }, /^PostgreSQL needs POSTERN_MASTER_KEY.*32\n$/],
  ])('with %j it exits 1 and prints only what to fix', async (more, message) => {
    const result = await postern(['serve'], (await platform(more)).options)
    expect(result).toEqual({ code: 1, stdout: '', stderr: expect.stringMatching(message) })
  })
})

// CI runs this file on Node 24. A Node that does not run TypeScript must say so in each case.
describe('postern.config.ts', () => {
  const runsTypeScript = Boolean(process.features.typescript)
  const tooOld = 'Use Node 22.18 or later'
  const config = (port) => `import type { Config } from 'postern'
const port: number = ${port}
export default { issuer: \`http://127.0.0.1:\${port}\`, signing: { algorithm: 'ES256' } } satisfies Config`
  const inPackage = (type, files) => folderWith({ 'package.json': JSON.stringify({ type }), ...files })

  test.each([
    ['module', 'postern.config.ts'],
    ['commonjs', 'postern.config.mts'],
  ])('is served in a package of the type %s, as %s', async (type, name) => {
    const port = await freePort()
    const outcome = await serve([], { cwd: inPackage(type, { [name]: config(port) }) }).then(
      async () => (await fetch(`http://127.0.0.1:${port}/health/ready`)).status,
      (error) => error.message,
    )
    expect(outcome).toEqual(runsTypeScript ? 200 : expect.stringContaining(tooOld))
  })

  test.each([
    ['module', 'enum Secret { hunter2 }', 'syntax that Node cannot strip'],
    ['module', 'const hunter2: = 1', 'failed to load (ERR_INVALID_TYPESCRIPT_SYNTAX)'],
    ['commonjs', "export default { masterKey: 'hunter2' }", 'end the name in .mts'],
  ])('in a %s, %j is explained', async (type, text, advice) => {
    const result = await postern(['doctor'], { cwd: inPackage(type, { 'postern.config.ts': text }) })
    expect(result).toEqual({
      code: 1,
      stdout: '',
      stderr: expect.stringContaining(runsTypeScript ? advice : tooOld),
    })
    expect(result.stderr).not.toContain('hunter2')
  })

  test('is explained where Node does not run TypeScript', async () => {
    const env = runsTypeScript ? { NODE_OPTIONS: '--no-experimental-strip-types' } : {}
    const { code, stderr } = await postern(['serve'], {
      cwd: inPackage('module', { 'postern.config.ts': config(1) }),
      env,
    })
    expect(code).toBe(1)
    expect(stderr).toMatch(/^postern.config.ts {2}is TypeScript.*Use Node 22.18 or later.*compile.*\n$/)
  })

  test('gives way to the file that it was compiled to', async () => {
    const cwd = inPackage('module', {
      'postern.config.ts': config(1),
      'postern.config.js': 'export default {}',
    })
    expect((await postern(['serve'], { cwd })).stderr).toMatch(/^postern.config.js {2}issuer: is missing/)
  })
})
