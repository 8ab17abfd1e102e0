import { userInfo } from 'node:os'
import { tellHook } from './audit/hook.js'
import type { Settings } from './config/schema.js'
import { type Installation, openInstallation } from './installation.js'
import { createLog } from './log.js'

/** Standard output is the command's own. */
export const commandLog = ({ log }: Settings) =>
  createLog({ ...log, level: 'warn', destination: process.stderr })

export function operatingSystemUser(): string {
  try {
    return userInfo().username
  } catch {
    // A container may run under an id that has no name.
    return `uid ${process.getuid?.()}`
  }
}

/** Runs one piece of administration. Running nodes learn of its changes from the log. */
export async function operate<Result>(
  settings: Settings,
  work: (installation: Installation) => Promise<Result>,
  via: 'cli' | 'import' = 'cli',
): Promise<Result> {
  const installation = await openInstallation(settings, { via, osUser: operatingSystemUser() })
  const log = commandLog(settings)
  installation.store.afterEvent((event) => tellHook({ settings, log }, event))
  try {
    return await work(installation)
  } finally {
    await installation.store.close()
  }
}
