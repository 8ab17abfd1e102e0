import type { Draft } from '../problems/draft.js'
import type { Client } from '../schema/client.js'

/** Whatever is known of a client: a draft from the config, a stored one, or a party to an assertion. */
export type Profiled = Pick<Draft<Client>, 'securityProfile'>

export const isFapi = (client: Profiled | undefined): boolean => client?.securityProfile === 'fapi2'

/** Words a rule for a message. The sections are those of the final FAPI 2.0 Security Profile. */
export const fapi = (section: string, rule: string): string => `FAPI 2.0 §${section} ${rule}`
