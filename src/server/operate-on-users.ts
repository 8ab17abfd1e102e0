import { InvalidInput } from './accounts/faults.js'
import { seedUsers } from './accounts/seed.js'
import { createUserApi, type Users } from './accounts/user-api.js'
import type { Settings } from './config/schema.js'
import type { Installation } from './installation.js'
import { createLog } from './log.js'
import { operate } from './operate.js'
import { SetupError } from './setup-error.js'
import { Unavailable } from './unavailable.js'

/** `server.users` without a server. The config's users exist here too, even if none has ever started. */
export const operateOnUsers = (
  settings: Settings,
  work: (users: Users, installation: Installation) => Promise<void>,
): Promise<void> =>
  operate(settings, async (installation) => {
    const log = createLog({ ...settings.log, level: 'warn', destination: process.stderr })
    await seedUsers({ ...installation, log })
    await work(createUserApi(installation), installation).catch((error) => {
      const isForOperator = error instanceof InvalidInput || error instanceof Unavailable
      throw isForOperator ? new SetupError(error.message) : error
    })
  })
