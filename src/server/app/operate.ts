import type { Settings } from '../config/schema/settings.js'
import { unreadableIn } from '../identity/clients/registry.js'
import { commandLog, operatingSystemUser } from '../ops/maintenance/operator.js'
import { callEventsHook } from '../platform/audit/hook.js'
import { type Installation, openInstallation } from './installation.js'

/** Runs one administrative command. Running nodes learn of its changes from the changes log. */
export async function operate<Result>(
  settings: Settings,
  work: (installation: Installation) => Promise<Result>,
  via: 'cli' | 'import' = 'cli',
): Promise<Result> {
  const log = commandLog(settings)
  const installation = await openInstallation(settings, { via, osUser: operatingSystemUser() }, log)
  for (const problem of unreadableIn(installation.registry())) log.error(problem)
  installation.store.afterEvent((event) => callEventsHook({ settings, log }, event))
  try {
    return await work(installation)
  } finally {
    await installation.store.close()
  }
}
