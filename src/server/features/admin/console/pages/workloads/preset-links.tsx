import { Link } from '../parts.js'
import { consolePath } from '../paths.js'
import { type Platform, platforms } from './platforms.js'

/** Leads from one platform's form to the others. */
export const presetLinks = (id: string, shown: Platform) => (
  <nav class="actions" aria-label="Other platforms">
    {[...platforms].map(
      ([kind, platform]) =>
        platform !== shown && (
          <Link key={kind} look="button quiet" to={consolePath('/clients/add-workload', { id, kind })}>
            {platform.title}
          </Link>
        ),
    )}
  </nav>
)
