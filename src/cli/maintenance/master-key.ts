import type { Command } from 'commander'
import {
  type ConfigOption,
  configOption,
  type JsonOption,
  jsonOption,
  settingsFrom,
} from '../core/options.js'

export function addMasterKey(program: Command) {
  program
    .command('master-key')
    .description('replace the master key')
    .command('rotate')
    .description('with every node stopped, seal the database with the key in POSTERN_NEW_MASTER_KEY')
    .addOption(configOption())
    .addOption(jsonOption())
    .action(rotate)
}

async function rotate(options: ConfigOption & JsonOption) {
  const settings = await settingsFrom(options)
  const { rotateMasterKey } = await import('../../server/ops/maintenance/rotate-master-key.js')
  const rotation = await rotateMasterKey(settings)
  const { resealed, damaged, keyFile, oldKeyFile } = rotation

  if (damaged > 0)
    console.error(`Values that the old key did not open, and that were left as they are: ${damaged}`)
  if (options.json) return console.log(JSON.stringify(rotation, null, 2))
  console.log(`The database now needs the new key. Values sealed anew: ${resealed}.`)
  console.log(
    keyFile
      ? `Back up ${keyFile}. Earlier backups need the old key: move ${oldKeyFile} off this machine.`
      : 'Give every node the new key as its master key. Earlier backups need the old one.',
  )
}
