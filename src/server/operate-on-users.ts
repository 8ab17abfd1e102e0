import { InvalidInput } from './accounts/faults.js'
import { seedUsers } from './accounts/seed.js'
import { createUserApi, type Users } from './accounts/user-api.js'
import { actingAs } from './audit/actor.js'
import type { Settings } from './config/schema.js'
import type { Installation } from './installation.js'
import { commandLog, operate } from './operate.js'
import { SetupError } from './setup-error.js'
import { Unavailable } from './unavailable.js'

/** `server.users` without a server. The config's users exist here too, even if none has ever started. */
export const operateOnUsers = (
  settings: Settings,
  work: (users: Users, installation: Installation) => Promise<void>,
): Promise<void> =>
  operate(settings, async (installation) => {
    await seedUsers({ ...actingAs(installation, { via: 'server' }), log: commandLog(settings) })
    await work(createUserApi(installation), installation).catch((error) => {
      const isForOperator = error instanceof InvalidInput || error instanceof Unavailable
      throw isForOperator ? new SetupError(error.message) : error
    })
  })
