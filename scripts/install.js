import { existsSync, readFileSync, rmSync } from 'node:fs'
import { isBuiltin } from 'node:module'
import { join } from 'node:path'
import { fail, root, runNode } from './run.js'

/** Brings node_modules in line with the lockfile. When it already is, nothing is run or fetched. */
export function installIfNeeded() {
  // npm writes this file last, so without it an install never ran or was cut short.
  const finished = existsSync(join(root, 'node_modules/.package-lock.json'))
  const stale = staleFolders()
  if (!finished || stale.length > 0) {
    console.error('Installing dependencies...')
    // npm would otherwise trust its own record of what they hold.
    for (const folder of stale) rmSync(join(root, folder), { recursive: true, force: true })
    const command = finished ? ['install', '--no-save'] : ['ci']
    const flags = ['--include=dev', '--include=optional', '--ignore-scripts', '--no-audit', '--no-fund']
    runNode([npm(), ...command, ...flags], 'The dependencies could not be installed.')
  }
}

function staleFolders() {
  /** @type {Record<string, { version: string, optional?: boolean }>} */
  const locked = readJson('package-lock.json').packages
  const stale = Object.entries(locked).filter(([folder, { version, optional }]) => {
    if (!folder.startsWith('node_modules/')) return false
    const manifest = join(folder, 'package.json')
    if (existsSync(join(root, manifest))) return readJson(manifest).version !== version
    // Optional packages are mostly the binaries of other platforms.
    return !optional || (folder === 'node_modules/@photostructure/sqlite' && !isBuiltin('node:sqlite'))
  })
  return stale.map(([folder]) => folder)
}

/** @param {string} file */
const readJson = (file) => JSON.parse(readFileSync(join(root, file), 'utf8'))

export const npm = () => process.env.npm_execpath ?? fail('Run this through npm, as in: npm run build')
