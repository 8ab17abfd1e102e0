import { execFileSync } from 'node:child_process'
import { createHash } from 'node:crypto'
import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import manifest from '../../package.json' with { type: 'json' }

const here = import.meta.dirname
const projectRoot = join(here, '../..')

const npm = (cwd, ...args) => execFileSync('npm', [...args, '--loglevel=error'], { cwd, encoding: 'utf8' })

/** Installs this folder's package, unless that was done since it last changed. */
function installOnce() {
  const stamp = join(here, 'node_modules/.installed')
  const hash = createHash('sha256')
  for (const file of ['package.json', 'package-lock.json']) hash.update(readFileSync(join(here, file)))
  const wanted = hash.digest('hex')
  if (existsSync(stamp) && readFileSync(stamp, 'utf8') === wanted) return
  npm(here, 'ci', '--include=dev', '--prefer-offline', '--no-audit', '--no-fund')
  writeFileSync(stamp, wanted)
}

/** Packing builds the project, so it is done before any test reads `dist`. */
function pack(folder) {
  npm(projectRoot, 'pack', '--pack-destination', folder)
  npm(projectRoot, 'run', 'pack:sdk', '--', folder)
  const names = ['postern', 'postern-sdk']
  return Object.fromEntries(names.map((name) => [name, join(folder, `${name}-${manifest.version}.tgz`)]))
}

export default function setup(project) {
  installOnce()
  const folder = mkdtempSync(join(tmpdir(), 'postern-packed-'))
  project.provide('tarballs', pack(folder))
  return () => rmSync(folder, { recursive: true, force: true })
}
