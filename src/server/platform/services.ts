import type { Settings } from '../config/schema/settings.js'
import type { Log } from '../core/log.js'
import type { Urls } from '../core/urls.js'
import type { Vault } from '../core/vault.js'
import type { Store } from '../store/index.js'

/** The services that the platform layer uses. */
export interface Services {
  readonly settings: Settings
  readonly urls: Urls
  readonly clock: () => number
  readonly log: Log
  readonly store: Store
  readonly vault: Vault
}

/** A function asks only for the services that it uses. */
export type Needs<Name extends keyof Services> = Pick<Services, Name>
