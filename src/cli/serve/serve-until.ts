import type { Settings } from '../../server/config/schema/settings.js'
import { SetupError } from '../../server/core/setup-error.js'
import { createServer, loadConfig } from '../../server/index.js'

interface Serving {
  readonly configFile: string | undefined
  /** May refuse the settings, with a `SetupError`. */
  check?(settings: Settings): void
  /** Called once the server listens, which it does until this resolves. */
  until(settings: Settings): Promise<unknown>
}

/** Runs a server in this thread from start to end. Resolves to what was wrong with its setup, if anything. */
export async function serveUntil({ configFile, check, until }: Serving): Promise<string | undefined> {
  try {
    const settings = await loadConfig(configFile)
    check?.(settings)
    const server = await createServer(settings)
    try {
      await server.listen()
      await until(settings)
    } finally {
      await server.close()
    }
    return undefined
  } catch (error) {
    if (!(error instanceof SetupError)) throw error
    return error.message
  }
}
