import type { RequestListener, Server } from 'node:http'
import type { Config } from 'postern'

/** The services that the demo gives to each example. */
export interface DemoContext {
  /** The identity server's URL. */
  readonly authority: string
  /** Returns a random secret, which is made at the first start and then stays the same. */
  secret(name: string): string
  /** The path of a private file that outlives the run. It is empty at first. */
  file(name: string): string
  /** Serves an app on the next loopback port, and returns its URL. */
  serve(createApp: (baseUrl: string, server: Server) => RequestListener): Promise<string>
  /** Registers a function to call when the demo stops. */
  onStop(close: () => Promise<void>): void
}

/** An example starts its apps, and says what the identity server must know about them. */
export type Example = (context: DemoContext) => Promise<{
  readonly title: string
  /** The page to open, or the URL to give to an agent. */
  readonly url: string
  /** The URLs of the APIs behind that page, by name. */
  readonly apis?: Readonly<Record<string, string>>
  readonly config: Pick<
    Config,
    'apiScopes' | 'apiResources' | 'clients' | 'clientRegistration' | 'roles' | 'users'
  >
  /** Calls the APIs once everything is up, and returns lines to print. */
  sampleCalls?(): Promise<string[]>
}>
