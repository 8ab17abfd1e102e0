import { existsSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { folderWith } from './cli.js'
import { freePort } from './ports.js'
import { providerKey, urn } from './providers/saml.js'
import { runProxy } from './proxy-process.js'

const www = '/usr/share/simplesamlphp/www'

const php = (name, value) =>
  `<?php $${name} = json_decode(<<<'JSON'\n${JSON.stringify(value)}\nJSON, true);\n`

/**
 * Runs Debian's SimpleSAMLphp as an identity provider on `localhost`, which is another site than `127.0.0.1`. It reads
 * each service provider's own metadata, and insists on signed requests. Its one user is `ida`, with the password `secret`.
 */
export async function startSimpleSamlPhp() {
  if (!existsSync(www))
    throw new Error('These tests need the Debian packages simplesamlphp, php-cli, php-xml and php-mbstring')
  const port = await freePort()
  const url = `http://localhost:${port}`
  const folder = folderWith({ 'idp.crt': providerKey.cert, 'idp.key': providerKey.key })
  const write = (name, text) => writeFileSync(join(folder, name), text)

  const config = {
    baseurlpath: `${url}/`,
    ...{ certdir: folder, metadatadir: folder, tempdir: folder, 'session.phpsession.savepath': folder },
    secretsalt: 'a-salt-for-tests',
    'auth.adminpassword': 'not-used',
    timezone: 'UTC',
    showerrors: true,
    'logging.handler': 'stderr',
    'enable.saml20-idp': true,
    'module.enable': { exampleauth: true },
    'session.cookie.secure': false,
    'metadata.sources': [{ type: 'flatfile' }],
  }
  const attributes = {
    uid: ['ida'],
    mail: ['ida@acme.example'],
    givenName: ['Ida'],
    sn: ['Røe'],
    memberOf: ['Staff', 'Writers'],
  }
  const hosted = {
    host: '__DEFAULT__',
    auth: 'users',
    ...{ privatekey: 'idp.key', certificate: 'idp.crt' },
    'validate.authnrequest': true,
    NameIDFormat: `${urn}nameid-format:persistent`,
    authproc: { 1: { class: 'saml:PersistentNameID', attribute: 'uid' } },
  }
  write('config.php', php('config', config))
  write('authsources.php', php('config', { users: { 0: 'exampleauth:UserPass', 'ida:secret': attributes } }))
  const configure = (settings) =>
    write('saml20-idp-hosted.php', php('metadata', { [`${url}/entity`]: { ...hosted, ...settings } }))
  configure({})

  // Its code predates PHP 8.2, whose notices would otherwise end up in its pages.
  const args = ['-d', 'error_reporting=1', '-d', 'opcache.enable=0', '-S', `127.0.0.1:${port}`, '-t', www]
  await runProxy('php', args, { port, env: { SIMPLESAMLPHP_CONFIG_DIR: folder } })
  return {
    url,
    metadataUrl: `${url}/saml2/idp/metadata.php`,
    /** Changes the provider's settings, such as `assertion.encryption`. */
    configure,
    trust(metadataXml) {
      write('sp.xml', metadataXml)
      const sources = [{ type: 'flatfile' }, { type: 'xml', file: join(folder, 'sp.xml') }]
      write('config.php', php('config', { ...config, 'metadata.sources': sources }))
    },
  }
}
