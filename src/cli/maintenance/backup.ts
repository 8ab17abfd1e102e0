import type { Command } from 'commander'
import {
  type ConfigOption,
  configOption,
  type JsonOption,
  jsonOption,
  settingsFrom,
} from '../core/options.js'
import { printCopied, warnOfLeftOut } from './database.js'

export function addBackup(program: Command) {
  program
    .command('backup <file>')
    .description('copy the database to a new file, while the server runs or not')
    .addOption(configOption())
    .action(backUp)
  program
    .command('restore <file>')
    .description("fill the config's database, which must be missing or empty, from a backup")
    .option('--sign-out', 'leave out all sessions, grants, mailed links and signing keys')
    .addOption(configOption())
    .addOption(jsonOption())
    .action(restore)
}

async function backUp(file: string, options: ConfigOption) {
  const settings = await settingsFrom(options)
  const { backUp } = await import('../../server/ops/maintenance/backup.js')
  const { keyFileOf } = await import('../../server/platform/keys/master-key.js')
  warnOfLeftOut(await backUp(settings, file))

  const keyFile = keyFileOf(settings)
  console.log(
    `Wrote ${file}. A restore also needs the master key${keyFile ? ` in ${keyFile}` : ''}: keep a copy apart from it.`,
  )
}

async function restore(
  file: string,
  { signOut = false, ...options }: ConfigOption & JsonOption & { signOut?: boolean },
) {
  const settings = await settingsFrom(options)
  const { restore } = await import('../../server/ops/maintenance/backup.js')
  const consequence = signOut
    ? 'Everyone must sign in again. Passwords, roles, client secrets and API keys are as they were at the backup.'
    : 'What was revoked, changed or deleted since the backup is valid again. Repeat those changes.'
  printCopied(await restore(settings, file, { signOut }), options, consequence)
}
