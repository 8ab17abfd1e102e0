import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { mkdir, mkdtemp, rm, writeFile } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { certificateAuthority } from '../certificates.js'
import { freePort } from '../ports.js'
import { announcesReady } from '../readiness.js'
import { password } from '../server.js'
import { administrator } from './administrator.js'

export const suffix = 'dc=example,dc=com'
export const people = `ou=people,${suffix}`
export const groups = `ou=groups,${suffix}`

const root = { dn: `cn=root,${suffix}`, password: 'the root password' }

/** It is among the people, and may always read itself, as service accounts often can. */
const service = { dn: `uid=postern,${people}`, password: 'the service password' }

/** The service account reads only as a member of this group, so a test can take its rights away. */
export const readers = `cn=readers,${suffix}`

const configIn = (folder) => `
${['core', 'cosine', 'inetorgperson', 'nis'].map((name) => `include /etc/ldap/schema/${name}.schema`).join('\n')}
modulepath /usr/lib/ldap
moduleload back_mdb
moduleload ppolicy
TLSCertificateFile ${folder}/cert.pem
TLSCertificateKeyFile ${folder}/key.pem
# A name with an empty password then binds anonymously, and succeeds, as it does in Active Directory.
allow bind_anon_dn
sizelimit size.soft=60 size.hard=60 size.prtotal=unlimited
access to dn.base="" by * read

database mdb
suffix "${suffix}"
rootdn "${root.dn}"
rootpw "${root.password}"
directory ${folder}/data
dbnosync
overlay ppolicy
access to attrs=userPassword by anonymous auth by * none
access to dn.one="${suffix}" attrs=entry by users read
access to * by group.exact="${readers}" read by self read by * none
`

/** Debian's OpenLDAP on two free loopback ports. The caller closes it. */
export async function startSlapd() {
  const folder = await mkdtemp(join(tmpdir(), 'postern-slapd-'))
  const authority = await certificateAuthority()
  const { cert, key } = await authority.server({ names: { ip: '127.0.0.1' } })
  const files = { 'ca.pem': authority.cert, 'cert.pem': cert, 'key.pem': key, 'slapd.conf': configIn(folder) }
  for (const [name, text] of Object.entries(files)) await writeFile(join(folder, name), text)
  await mkdir(join(folder, 'data'))

  const [url, secureUrl] = [`ldap://127.0.0.1:${await freePort()}`, `ldaps://127.0.0.1:${await freePort()}`]
  const flags = ['-f', join(folder, 'slapd.conf'), '-h', `${url} ${secureUrl}`, '-d', 'none']
  const admin = administrator({ url }, root.dn, root.password)
  const server = spawn('/usr/sbin/slapd', flags, { stdio: ['ignore', 'ignore', 'pipe'] })
  await announcesReady('slapd', server, 'stderr', 'slapd starting')
  await admin.whenListening()

  await admin.add(suffix, { objectClass: ['dcObject', 'organization'], dc: 'example', o: 'Example' })
  const addUnit = (dn) => admin.add(dn, { objectClass: 'organizationalUnit', ou: /^ou=(\w+)/.exec(dn)[1] })
  for (const dn of [people, groups]) await addUnit(dn)

  async function addUser(uid, attributes = {}, dn = `uid=${uid},${people}`) {
    await admin.add(dn, {
      objectClass: ['inetOrgPerson', 'extensibleObject'],
      ...{ uid, cn: `${uid} Roe`, sn: 'Roe', mail: `${encodeURIComponent(uid)}@corp.example` },
      userPassword: password,
      ...attributes,
    })
    return dn
  }
  await addUser('postern', { userPassword: service.password })
  await admin.add(readers, { objectClass: 'groupOfNames', cn: 'readers', member: [root.dn, service.dn] })

  return {
    ...admin,
    url,
    secureUrl,
    ca: join(folder, 'ca.pem'),
    /** The least that a config has to say. */
    provider: {
      type: 'ldap',
      name: 'corp',
      url,
      bindDn: service.dn,
      bindPassword: service.password,
      baseDn: people,
    },
    addUnit,
    addUser,
    async addGroup(cn, member) {
      await admin.add(`cn=${cn},${groups}`, { objectClass: 'groupOfNames', cn, member })
      return `cn=${cn},${groups}`
    },
    async close() {
      if (server.kill()) await once(server, 'close')
      await rm(folder, { recursive: true })
    },
  }
}
