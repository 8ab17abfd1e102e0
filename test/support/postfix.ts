import { execFileSync } from 'node:child_process'
import {
  chmodSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  realpathSync,
  utimesSync,
  writeFileSync,
} from 'node:fs'
import { join } from 'node:path'
import { folderWith } from './cli.js'
import { freePort } from './ports.js'
import { runProxy } from './proxy-process.js'

/** Debian's package need only be unpacked, with its `postconf` on the `PATH`. */
function libraryFolder() {
  const postconf = execFileSync('sh', ['-c', 'command -v postconf || true'], { encoding: 'utf8' }).trim()
  if (!postconf) throw new Error('These tests need Postfix: postconf is not on the PATH')
  return join(realpathSync(postconf), '../../lib/postfix')
}

/**
 * Runs Postfix on loopback until the test ends, with `settings` in its main.cf. It needs root. It has no queue
 * manager and no delivery agent, so what it accepts stays in its queue, which `queued()` reads.
 */
export async function startPostfix(settings = {}) {
  const [libraries, folder, port] = [libraryFolder(), folderWith(), await freePort()]
  const [queue, data] = [join(folder, 'queue'), join(folder, 'data')]
  const owned = [data, ...['incoming', 'private', 'public'].map((name) => join(queue, name))]
  for (const path of [...owned, join(queue, 'pid')]) mkdirSync(path, { recursive: true })
  execFileSync('chown', ['daemon', ...owned])
  chmodSync(folder, 0o755)

  const main = {
    compatibility_level: '3.6',
    queue_directory: queue,
    data_directory: data,
    daemon_directory: join(libraries, 'sbin'),
    shlib_directory: libraries,
    meta_directory: folder,
    import_environment: `MAIL_CONFIG LD_LIBRARY_PATH=${libraries}`,
    // The package's own user and group exist only where it is installed.
    mail_owner: 'daemon',
    setgid_group: 'mail',
    maillog_file: '/dev/stdout',
    myhostname: 'relay.test',
    mydestination: '',
    alias_maps: '',
    local_recipient_maps: '',
    inet_interfaces: '127.0.0.1',
    inet_protocols: 'ipv4',
    mynetworks: '127.0.0.1/32',
    smtpd_peername_lookup: 'no',
    in_flow_delay: '0',
    ...settings,
  }
  const services = [
    `127.0.0.1:${port} inet n - n - - smtpd`,
    'cleanup unix n - n - 0 cleanup',
    'rewrite unix - - n - - trivial-rewrite',
    'anvil unix - - n - 1 anvil',
    'postlog unix-dgram n - n - 1 postlogd',
  ]
  const lines = (list) => `${list.join('\n')}\n`
  writeFileSync(join(folder, 'main.cf'), lines(Object.entries(main).map((pair) => pair.join(' = '))))
  writeFileSync(join(folder, 'master.cf'), lines(services))
  // Postfix waits until its config is a few seconds old, in case somebody is still writing it.
  utimesSync(join(folder, 'main.cf'), 0, 0)

  const options = { port, env: { LD_LIBRARY_PATH: libraries }, withChildren: true }
  await runProxy(join(libraries, 'sbin/master'), ['-c', folder, '-d'], options)
  const incoming = join(queue, 'incoming')
  return {
    url: `smtp://127.0.0.1:${port}`,
    queued: () => readdirSync(incoming).map((name) => readFileSync(join(incoming, name), 'latin1')),
  }
}
