import { readFileSync, statSync } from 'node:fs'
import { isSqliteFile } from '../../config/rules/storage.js'
import type { Settings } from '../../config/schema/settings.js'
import type { Finding } from '../../core/finding.js'
import { keyFileOf } from '../../platform/keys/master-key.js'
import { type Examined, error } from './finding.js'

// This file reports these findings:
// - `file-readable`: Anyone can read the master key's file, the SQLite file, the TLS key, a config with
//   secrets, or the old server's key ring.
// - `file-writable`: Anyone can change the master key's file, the SQLite file, the TLS key or the config.

export const anyoneReads = 0o004
const anyoneWrites = 0o002

export function* fileFindings({ settings, configFile }: Examined): Iterable<Finding> {
  // Windows uses access control lists, so a file's mode says nothing there.
  if (process.platform === 'win32') return

  const { database, tls } = settings
  const files = [
    { file: keyFileOf(settings), holds: 'the master key' },
    { file: isSqliteFile(database) ? database : undefined, holds: 'the database' },
    { file: tls?.key, holds: 'the TLS key' },
    { file: configFile, holds: configFile && holdsSecrets(configFile, settings) && 'secrets of the config' },
  ]
  for (const { file, holds } of files) {
    if (!file) continue
    const mode = modeOf(file)
    const fix = 'Run "chmod o-rwx" on it.'
    if (mode & anyoneWrites) {
      yield error('file-writable', file, 'Every user of this machine can change it.', fix)
    } else if (mode & anyoneReads && holds) {
      yield error(
        'file-readable',
        file,
        `It holds ${holds}, and every user of this machine can read it.`,
        fix,
      )
    }
  }
}

export function modeOf(file: string): number {
  try {
    return statSync(file).mode
  } catch {
    return 0
  }
}

/** A config that takes its secrets from the environment may be read by anyone. */
function holdsSecrets(file: string, settings: Settings): boolean {
  // Removing the NULs lets ASCII secrets be found in a UTF-16 file too.
  const text = readFileSync(file, 'utf8').replaceAll('\0', '')
  return [...secretsIn(settings)].some((secret) => text.includes(secret))
}

const secretKeys = /^(?:secrets?|clientSecret|password|masterKey|token)$/
const urlPassword = /^[a-z]+:\/\/[^:/]*:([^@]+)@/i

function* secretsIn(value: unknown, key = ''): Iterable<string> {
  if (typeof value === 'string') {
    // A provider's `token` is the URL of an endpoint, not a secret.
    const secret = secretKeys.test(key) && !/^https?:/.test(value) ? value : urlPassword.exec(value)?.[1]
    if (secret) yield secret
  } else if (Array.isArray(value)) {
    for (const item of value) yield* secretsIn(item, key)
  } else if (value && Object.getPrototypeOf(value) === Object.prototype) {
    // Under `keys`, a `key` is one of the gateway's API keys. Elsewhere it is the path of a TLS key.
    for (const [name, part] of Object.entries(value))
      yield* secretsIn(part, key === 'keys' && name === 'key' ? 'secret' : name)
  }
}
