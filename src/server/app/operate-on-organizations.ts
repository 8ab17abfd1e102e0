import type { Settings } from '../config/schema/settings.js'
import { createServerOrganizations, type ServerOrganizations } from '../features/admin/code/organizations.js'
import { organizationsAreOff } from '../features/admin/operations/organizations/off.js'
import { usesOrganizations } from '../identity/organizations/enabled.js'
import { operateOnUsers } from './operate-on-users.js'

/** Provides `server.organizations` without a server. */
export const operateOnOrganizations = (
  settings: Settings,
  work: (organizations: ServerOrganizations) => Promise<void>,
  warn: (warning: string) => void,
): Promise<void> =>
  operateOnUsers(settings, async (_users, installation) => {
    if (!usesOrganizations(installation)) warn(organizationsAreOff)
    await work(createServerOrganizations(installation))
  })
