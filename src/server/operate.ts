import type { Settings } from './config/schema.js'
import { type Installation, openInstallation } from './installation.js'

/** Runs one piece of administration. Running nodes learn of its changes from the log. */
export async function operate<Result>(
  settings: Settings,
  work: (installation: Installation) => Promise<Result>,
): Promise<Result> {
  const installation = await openInstallation(settings)
  try {
    return await work(installation)
  } finally {
    await installation.store.close()
  }
}
