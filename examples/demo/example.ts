import type { RequestListener, Server } from 'node:http'
import type { Config } from 'postern'

/** What the demo lends to an example. */
export interface Stage {
  /** The identity server's address. */
  readonly authority: string
  /** A random secret, made at the first start and the same ever after. */
  secret(name: string): string
  /** The path of a private file that outlives the run. It is empty at first. */
  file(name: string): string
  /** Serves an app on the next loopback port, and gives its address. */
  serve(createApp: (baseUrl: string, server: Server) => RequestListener): Promise<string>
  /** Has something closed when the demo stops. */
  onStop(close: () => Promise<void>): void
}

/** Starts its apps, and says what the identity server must know about them. */
export type Example = (stage: Stage) => Promise<{
  readonly title: string
  /** The page to open. */
  readonly url: string
  /** The addresses of the APIs behind that page, by name. */
  readonly apis?: Readonly<Record<string, string>>
  readonly config: Pick<Config, 'apiScopes' | 'apiResources' | 'clients' | 'roles' | 'users'>
  /** Runs once everything is up, and gives lines to print. */
  tour?(): Promise<string[]>
}>
