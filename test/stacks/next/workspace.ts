import { execFile } from 'node:child_process'
import { cpSync, mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { basename, join } from 'node:path'
import { promisify } from 'node:util'
import { afterAll } from 'vitest'
import { projectRoot, start } from '../../support/cli.js'
import { freePort } from '../../support/ports.js'
import { tarball } from '../packed.js'

/** Vitest sets `NODE_ENV` and `BASE_URL`, which mean something else to these apps. */
export const nextEnv = {
  NEXT_TELEMETRY_DISABLED: '1',
  NO_COLOR: '1',
  NODE_ENV: undefined,
  BASE_URL: undefined,
}

export async function run(cwd, program, ...args) {
  const options = { cwd, env: { ...process.env, ...nextEnv } }
  const { stdout, stderr } = await promisify(execFile)(program, args, options).catch((error) => {
    throw new Error(`${error.message}\n${error.stdout}`)
  })
  return stdout + stderr
}

/** Installs examples/saas outside the project, from the packed tarballs, and returns its folder. */
export async function installExample(...morePackages) {
  const root = mkdtempSync(join(tmpdir(), 'postern-next-'))
  afterAll(() => rmSync(root, { recursive: true, force: true }), 120_000)
  const folder = join(root, 'examples/saas')
  const isSource = (path) => !['node_modules', '.next', 'build', 'package-lock.json'].includes(basename(path))
  cpSync(join(projectRoot, 'examples/saas'), folder, { recursive: true, filter: isSource })
  for (const packed of ['postern', 'postern-sdk'].map(tarball)) cpSync(packed, join(root, basename(packed)))
  const flags = ['--include=dev', '--ignore-scripts', '--prefer-offline', '--no-audit', '--no-fund']
  await run(folder, 'npm', 'install', ...flags, ...morePackages)
  return folder
}

export const nextIn = (folder) => join(folder, 'node_modules/next/dist/bin/next')

/** Runs `next start` or `next dev` on loopback until the test ends. */
export async function startNext(folder, app, command, env, port) {
  port ??= await freePort()
  const clock = command === 'start' ? ['--require', join(import.meta.dirname, 'movable-clock.cjs')] : []
  const args = [...clock, nextIn(folder), command, '--hostname', '127.0.0.1', '--port', String(port)]
  const server = start(process.execPath, args, {
    cwd: join(folder, app),
    env: { ...nextEnv, ...env },
    withChildren: true,
  })
  await server.printed('Ready in')
  return {
    ...server,
    url: `http://127.0.0.1:${port}`,
    async skipAnHour() {
      process.kill(server.pid, 'SIGUSR2')
      await server.printed('clock moved')
    },
  }
}
