#!/usr/bin/env node
import { CommanderError } from 'commander'
import { SetupError } from '../server/core/setup-error.js'
import { program } from './program.js'

const exitCodes = { done: 0, failed: 1, wrongCall: 2 }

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
    // Only the stack is printed, because a driver's error may have a connection URL among its properties.
    console.error(error instanceof SetupError ? error.message : error instanceof Error ? error.stack : error)
    process.exitCode = exitCodes.failed
  }
}
