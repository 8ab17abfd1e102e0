// Starts the identity server, the API and the web app on loopback. In production each runs by itself.
import { spawn } from 'node:child_process'
import { randomBytes } from 'node:crypto'
import { mkdtempSync, readFileSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import pg from 'pg'
import { createServer } from 'postern'

const { DATABASE_URL, WEB_PORT = '3000', API_PORT = '3001', IDENTITY_PORT = '3002' } = process.env
if (!DATABASE_URL) {
  console.error('Set DATABASE_URL to an empty PostgreSQL database, such as postgres://localhost/ledger')
  process.exit(1)
}

const secret = () => randomBytes(12).toString('base64url')
const password = secret()
const env = {
  AUTHORITY: `http://127.0.0.1:${IDENTITY_PORT}`,
  API_URL: `http://127.0.0.1:${API_PORT}`,
  BASE_URL: process.env.BASE_URL ?? `http://127.0.0.1:${WEB_PORT}`,
  CLIENT_SECRET: process.env.CLIENT_SECRET ?? secret(),
  API_SECRET: secret(),
}

const database = new pg.Client(DATABASE_URL)
await database.connect()
const { rows } = await database.query(`select to_regclass('projects') as existing`)
if (!rows[0].existing) await database.query(readFileSync('demo/tables.sql', 'utf8'))
await database.end()

const user = (name: string) => {
  const username = name.toLowerCase()
  return { id: `user-${username}`, username, email: `${username}@example.com`, password, claims: { name } }
}

const folder = mkdtempSync(join(tmpdir(), 'ledger-'))
const outbox = join(folder, 'outbox')
const identity = await createServer({
  issuer: env.AUTHORITY,
  database: join(folder, 'postern.db'),
  log: { level: 'warn' },
  mail: { outbox },
  accounts: {
    registration: 'open',
    fields: [{ name: 'name', label: 'Your name', required: true, autocomplete: 'name' }],
  },
  apiScopes: [{ name: 'ledger' }],
  apiResources: [{ name: 'ledger', scopes: ['ledger'], userClaims: ['name'], apiSecrets: [env.API_SECRET] }],
  clients: [
    {
      clientId: 'ledger-web',
      clientName: 'Ledger',
      clientSecrets: [env.CLIENT_SECRET],
      allowedGrantTypes: ['authorization_code'],
      allowedScopes: ['openid', 'profile', 'ledger', 'IdentityServerApi'],
      organization: 'required',
      // An invited person ends here.
      initiateLoginUri: `${env.BASE_URL}/auth/login`,
      allowOfflineAccess: true,
      redirectUris: [`${env.BASE_URL}/auth/callback`],
      postLogoutRedirectUris: [`${env.BASE_URL}/auth/logout-callback`],
      backChannelLogoutUri: `${env.BASE_URL}/auth/backchannel-logout`,
    },
  ],
  users: ['Ada', 'Bo', 'Cy'].map(user),
  organizationOptions: { creation: 'open' },
  organizationRoles: [
    { name: 'owner', permissions: ['projects.read', 'projects.create'] },
    { name: 'Manager', permissions: ['projects.read', 'projects.create'] },
    { name: 'Auditor', permissions: ['projects.read'] },
  ],
  organizations: [
    { id: 'acme', name: 'Acme', members: [{ user: 'ada', roles: ['owner'] }, { user: 'bo' }] },
    {
      id: 'globex',
      name: 'Globex',
      members: [
        { user: 'cy', roles: ['owner'] },
        { user: 'ada', roles: ['Manager'] },
      ],
    },
  ],
})
await identity.listen()

const next = ['node_modules/next/dist/bin/next', process.argv.includes('--dev') ? 'dev' : 'start', 'web']
const children = [['build/api/main.js'], [...next, '--hostname', '127.0.0.1', '--port', WEB_PORT]].map(
  (args) => spawn(process.execPath, args, { env: { ...process.env, ...env }, stdio: 'inherit' }),
)

async function stop() {
  for (const child of children) child.kill()
  await identity.close()
  rmSync(folder, { recursive: true, force: true })
}
for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, stop)
for (const child of children) child.once('exit', stop)

console.log(`Mail is written to ${outbox}`)
console.log(`Open ${env.BASE_URL} and sign in as ada, bo or cy. The password is ${password}`)
