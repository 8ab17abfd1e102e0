#!/usr/bin/env node
import { createRequire } from 'node:module'
import { Command, CommanderError } from 'commander'
import { SetupError } from '../server/setup-error.js'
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

const exitCodes = { done: 0, failed: 1, wrongCall: 2 }

const { version }: { version: string } = createRequire(import.meta.url)('../../package.json')

const program = new Command('postern')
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

// A reader that leaves early, such as `head`, is no failure.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') throw error
})

try {
  await program.parseAsync()
} catch (error) {
  if (error instanceof CommanderError) {
    process.exitCode = error.exitCode === 0 ? exitCodes.done : exitCodes.wrongCall
  } else {
    // Only the stack of the unforeseen: a driver's error may carry a connection URL among its properties.
    console.error(error instanceof SetupError ? error.message : error instanceof Error ? error.stack : error)
    process.exitCode = exitCodes.failed
  }
}
