import type { en } from '../en/index.js'
import type { Translation } from '../format/text.js'
import { account } from './account.js'
import { agents } from './agents.js'
import { alreadyDone } from './already-done.js'
import { chooser } from './chooser.js'
import { connections } from './connections.js'
import { factors } from './factors.js'
import { faults } from './faults.js'
import { handoff } from './handoff.js'
import { organizationPages } from './organization-pages.js'
import { protocol } from './protocol.js'
import { providers } from './providers.js'
import { registration } from './registration.js'
import { scim } from './scim.js'
import { selfRegistered } from './self-registered.js'
import { signIn } from './sign-in.js'

export const de: Translation<typeof en> = {
  account,
  agents,
  alreadyDone,
  chooser,
  connections,
  faults,
  factors,
  organizationPages,
  protocol,
  providers,
  registration,
  scim,
  selfRegistered,
  signIn,
  handoff,
}
