import type { Command } from 'commander'
import type { Copied } from '../../server/store/maintenance/copy.js'
import {
  type ConfigOption,
  configOption,
  type JsonOption,
  jsonOption,
  settingsFrom,
} from '../core/options.js'

export function addDatabase(program: Command) {
  program
    .command('database')
    .description('move to PostgreSQL')
    .command('move <url>')
    .description('copy a stopped SQLite installation into an empty PostgreSQL database')
    .addOption(configOption())
    .addOption(jsonOption())
    .action(move)
}

async function move(url: string, options: ConfigOption & JsonOption) {
  const settings = await settingsFrom(options)
  const { moveToPostgres } = await import('../../server/ops/maintenance/move.js')
  const { keyFileOf } = await import('../../server/platform/keys/master-key.js')

  const keyFile = keyFileOf(settings)
  const andKey = keyFile ? ` and POSTERN_MASTER_KEY to what ${keyFile} holds` : ''
  printCopied(
    await moveToPostgres(settings, url),
    options,
    `Now set "database" to that URL${andKey}, and start the server.`,
  )
}

export function warnOfLeftOut({ leftOut }: Pick<Copied, 'leftOut'>) {
  if (leftOut.length > 0) console.error(`Left out, as they are not postern's tables: ${leftOut.join(', ')}`)
}

export function printCopied(copied: Copied, { json }: JsonOption, whatNext: string) {
  warnOfLeftOut(copied)
  const counts = Object.values(copied.rows)
  const total = counts.reduce((sum, count) => sum + count, 0)
  console.log(
    json ? JSON.stringify(copied, null, 2) : `Copied ${total} rows of ${counts.length} tables.\n${whatNext}`,
  )
}
