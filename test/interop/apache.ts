import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { chmod, mkdir, mkdtemp, readFile, rm, writeFile } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { expect, onTestFinished } from 'vitest'

const modules = ['mpm_event', 'authn_core', 'authz_core', 'authz_user', 'headers', 'auth_openidc']

const configOf = (folder, origin, directives) => `
ServerRoot "${folder}"
DefaultRuntimeDir "${folder}"
PidFile apache.pid
ErrorLog error.log
ServerName ${origin}
Listen ${new URL(origin).host}
${process.getuid() === 0 ? 'User www-data\nGroup www-data' : ''}
${modules.map((name) => `LoadModule ${name}_module /usr/lib/apache2/modules/mod_${name}.so`).join('\n')}
StartServers 1
DocumentRoot "${folder}/site"
Header set Content-Type text/plain "expr=%{REQUEST_URI} =~ /(page|bye)$/"
Header set Cache-Control no-store
${directives}
`

/** Debian's Apache at `origin` until the test ends, with the files `/app/page`, `/api/page` and `/bye`. */
export async function startApache(origin, directives) {
  const folder = await mkdtemp(join(tmpdir(), 'postern-apache-'))
  onTestFinished(() => rm(folder, { recursive: true, force: true }))
  await chmod(folder, 0o755)
  for (const part of ['app', 'api']) {
    await mkdir(join(folder, 'site', part), { recursive: true })
    await writeFile(join(folder, 'site', part, 'page'), `the ${part}`)
  }
  await writeFile(join(folder, 'site', 'bye'), 'goodbye')
  await writeFile(join(folder, 'apache.conf'), configOf(folder, origin, directives))

  // In a process group of its own, because Apache signals its whole group when it stops.
  const apache = spawn('/usr/sbin/apache2', ['-f', join(folder, 'apache.conf'), '-DFOREGROUND'], {
    detached: true,
    stdio: ['ignore', 'ignore', 'inherit'],
  })
  await once(apache, 'spawn').catch((cause) => {
    throw new Error("These tests need Debian's apache2 and libapache2-mod-auth-openidc", { cause })
  })
  const exited = once(apache, 'exit')
  onTestFinished(async ({ task }) => {
    apache.kill()
    await exited
    if (task.result?.state === 'fail')
      console.error(await readFile(join(folder, 'error.log'), 'utf8').catch(String))
  })
  await expect.poll(async () => (await fetch(`${origin}/bye`)).text(), { timeout: 20_000 }).toBe('goodbye')
}
