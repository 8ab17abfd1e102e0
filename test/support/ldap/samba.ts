import { execFile, spawn } from 'node:child_process'
import { randomInt } from 'node:crypto'
import { once } from 'node:events'
import { mkdtemp, rm, writeFile } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { promisify } from 'node:util'
import { certificateAuthority } from '../certificates.js'
import { password } from '../server.js'
import { administrator } from './administrator.js'

export const domain = 'DC=corp,DC=example'
export const users = `CN=Users,${domain}`

const adminPassword = 'The admin password 1'
const servicePassword = 'the service password'

const configIn = (folder, host) => `[global]
netbios name = DC1
realm = CORP.EXAMPLE
workgroup = CORP
server role = active directory domain controller
server services = ldap
interfaces = ${host}/8
bind interfaces only = yes
tls certfile = ${folder}/cert.pem
tls keyfile = ${folder}/key.pem
tls cafile = ${folder}/ca.pem
vfs objects = dfs_samba4 acl_xattr xattr_tdb
log file = ${folder}/log
${['private dir', 'binddns dir', 'lock directory', 'state directory', 'cache directory', 'pid directory']
  .map((setting) => `${setting} = ${folder}`)
  .join('\n')}
ncalrpc dir = ${folder}/ncalrpc
winbindd socket directory = ${folder}/winbindd
[sysvol]
path = ${folder}/sysvol
[netlogon]
path = ${folder}/sysvol/corp.example/scripts
`

/**
 * A new domain of Samba's, whose controller serves only LDAP. Its ports are fixed, so it needs root, and it gets a
 * loopback address of its own. The caller closes it.
 */
export async function startSamba() {
  const folder = await mkdtemp(join(tmpdir(), 'postern-samba-'))
  const host = `127.${randomInt(1, 255)}.${randomInt(1, 255)}.${randomInt(1, 255)}`
  const authority = await certificateAuthority()
  const { cert, key } = await authority.server({ names: { ip: host } })
  const files = {
    'ca.pem': authority.cert,
    'cert.pem': cert,
    'key.pem': key,
    'smb.conf': configIn(folder, host),
  }
  for (const [name, text] of Object.entries(files)) await writeFile(join(folder, name), text, { mode: 0o600 })

  const config = `--configfile=${join(folder, 'smb.conf')}`
  await promisify(execFile)('samba-tool', [
    ...['domain', 'provision', config, '--realm=CORP.EXAMPLE', '--domain=CORP', '--server-role=dc'],
    ...['--dns-backend=NONE', `--host-ip=${host}`, `--adminpass=${adminPassword}`],
  ])
  // It stops when its standard input closes, so it cannot outlive the tests.
  const server = spawn('/usr/sbin/samba', [config, '--interactive', '--model=single'], {
    stdio: ['pipe', 'ignore', 'ignore'],
  })
  async function close() {
    if (server.kill()) await once(server, 'close')
    await rm(folder, { recursive: true })
  }

  const url = `ldaps://${host}`
  const admin = administrator(
    { url, tlsOptions: { ca: authority.cert } },
    `CN=Administrator,${users}`,
    adminPassword,
  )

  async function addUser(
    name,
    { password: own = password, ...attributes } = {},
    dn = `CN=${name} Roe,${users}`,
  ) {
    await admin.add(dn, {
      objectClass: 'user',
      sAMAccountName: name,
      userPrincipalName: `${name}@corp.example`,
      mail: `${name}.roe@example.org`,
      userAccountControl: '512',
      unicodePwd: Buffer.from(`"${own}"`, 'utf16le'),
      ...attributes,
    })
    return dn
  }

  try {
    await admin.whenListening()
    // Any password will do, and three wrong ones lock an account.
    await admin.replace(domain, { pwdProperties: '0', lockoutThreshold: '3' })
    await addUser('postern', { password: servicePassword })
  } catch (error) {
    await close()
    throw error
  }

  return {
    ...admin,
    host,
    provider: {
      type: 'ldap',
      name: 'corp',
      url,
      ca: join(folder, 'ca.pem'),
      bindDn: 'postern@corp.example',
      bindPassword: servicePassword,
      baseDn: domain,
    },
    addUser,
    async addGroup(name, member = []) {
      const dn = `CN=${name},${users}`
      await admin.add(dn, {
        objectClass: 'group',
        sAMAccountName: name,
        ...(member.length > 0 && { member }),
      })
      return dn
    },
    close,
  }
}
