import type { Settings } from '../config/schema/settings.js'
import { InvalidInput } from '../core/invalid-input.js'
import { SetupError } from '../core/setup-error.js'
import { Unavailable } from '../core/unavailable.js'
import { createUserApi, type Users } from '../identity/lifecycle/user-api.js'
import { seedOrganizations } from '../identity/organizations/seed.js'
import { seedUsers } from '../identity/users/seed.js'
import { actingAs } from '../store/index.js'
import type { Installation } from './installation.js'
import { operate } from './operate.js'

/** Provides `server.users` without a server. It seeds the config's users and organizations, in case no server has started yet. */
export const operateOnUsers = (
  settings: Settings,
  work: (users: Users, installation: Installation) => Promise<void>,
): Promise<void> =>
  operate(settings, async (installation) => {
    const asServer = actingAs(installation, { via: 'server' })
    await seedUsers(asServer)
    await seedOrganizations(asServer)
    await work(createUserApi(installation), installation).catch((error) => {
      const isForOperator = error instanceof InvalidInput || error instanceof Unavailable
      throw isForOperator ? new SetupError(error.message) : error
    })
  })
