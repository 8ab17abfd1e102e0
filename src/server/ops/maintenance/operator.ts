import { userInfo } from 'node:os'
import type { Settings } from '../../config/schema/settings.js'
import { createLog } from '../../core/log.js'

/** A command logs to standard error, because standard output holds its result. */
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
