import { createRequire } from 'node:module'
import { Command } from 'commander'
import { addApiKey } from './admin/api-key.js'
import { addAudit } from './admin/audit.js'
import { addClient } from './admin/client.js'
import { addOrganization } from './admin/organization.js'
import { addSelfRegistered } from './admin/self-registered.js'
import { addToken } from './admin/token.js'
import { addUser } from './admin/user.js'
import { summaryOf } from './core/help.js'
import { addImport } from './import/import.js'
import { addBackup } from './maintenance/backup.js'
import { addDatabase } from './maintenance/database.js'
import { addDoctor } from './maintenance/doctor.js'
import { addKeys } from './maintenance/keys.js'
import { addMasterKey } from './maintenance/master-key.js'
import { addServe } from './serve/serve.js'
import { addCa } from './setup/ca.js'
import { addExport } from './setup/export.js'
import { addInit } from './setup/init.js'
import { addLanguages } from './setup/languages.js'

const { version }: { version: string } = createRequire(import.meta.url)('../../package.json')

export const program = new Command('postern')
  .description('An OpenID Connect and OAuth server')
  .version(version)
  .configureHelp({ subcommandDescription: (command) => summaryOf(command.description()) })
  .showHelpAfterError('Add --help to see how to call it.')
  .exitOverride()

// Each command imports the server only once it runs, so that help is instant.
for (const addCommand of [
  addInit,
  addServe,
  addUser,
  addOrganization,
  addClient,
  addSelfRegistered,
  addApiKey,
  addKeys,
  addAudit,
  addImport,
  addDoctor,
  addBackup,
  addDatabase,
  addMasterKey,
  addCa,
  addToken,
  addExport,
  addLanguages,
])
  addCommand(program)
