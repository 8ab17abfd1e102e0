import { warnAboutHosting } from '../../server/app/hosting-warnings.js'
import { findConfigFile } from '../../server/config/find.js'
import type { Settings } from '../../server/config/schema/settings.js'
import { SetupError } from '../../server/core/setup-error.js'
import { createServer, loadConfig } from '../../server/index.js'

interface ServeOptions {
  readonly configFile: string | undefined
  /** May refuse the settings by throwing a `SetupError`. */
  check?(settings: Settings): void
  /** Is called once the server listens. The server stops when the promise resolves. */
  until(settings: Settings): Promise<unknown>
}

/** Runs a server in this thread until it stops. After a `SetupError` it resolves to the error's message. */
export async function serveUntil({ configFile, check, until }: ServeOptions): Promise<string | undefined> {
  try {
    const file = configFile ?? findConfigFile()
    const settings = await loadConfig(file)
    check?.(settings)
    const server = await createServer(settings)
    if (file === undefined) warnAboutHosting(settings)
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
