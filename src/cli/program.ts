import { createRequire } from 'node:module'
import { Command } from 'commander'
import { addApiKey } from './api-key.js'
import { addAudit } from './audit.js'
import { addBackup } from './backup.js'
import { addCa } from './ca.js'
import { addClient } from './client.js'
import { addDatabase } from './database.js'
import { addDoctor } from './doctor.js'
import { addExport } from './export.js'
import { addImport } from './import.js'
import { addInit } from './init.js'
import { addKeys } from './keys.js'
import { addMasterKey } from './master-key.js'
import { addServe } from './serve.js'
import { addToken } from './token.js'
import { addUser } from './user.js'

const { version }: { version: string } = createRequire(import.meta.url)('../../package.json')

export const program = new Command('postern')
  .description('An OpenID Connect and OAuth server')
  .version(version)
  .showHelpAfterError('Add --help to see how to call it.')
  .exitOverride()

// Each command imports the server only once it runs, so that help is instant.
for (const addCommand of [
  addInit,
  addServe,
  addUser,
  addClient,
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
])
  addCommand(program)
