import { sharedTable } from '../../wire/runtime/copies.js'
import { warn } from '../../wire/runtime/node.js'
import { type Guard, setupOf } from '../core/guard.js'
import type { Reply } from '../core/reply.js'
import { serveOwnRoute } from '../core/request-context.js'
import { pathOf, type RequestView } from '../core/request-view.js'

// The metadata is at the root of the host, so a `protect` that is mounted below a path never sees a request for it.

/** The guards that need no warning, because their metadata is known to be served or they have had one. */
const settled = sharedTable<Guard, true>('metadata-routes')

export interface MetadataRoute {
  readonly paths: readonly string[]
  /** Gives the reply on one of those paths, and `undefined` on any other. */
  serve(request: RequestView): Promise<Reply> | undefined
}

/** It gives `undefined` for a guard that publishes no metadata. */
export function metadataRoute(owner: string, guard: Guard): MetadataRoute | undefined {
  const setup = setupOf(owner, guard)
  const paths = setup.resource?.metadataPaths
  return (
    paths && {
      paths,
      serve: (request) => (paths.includes(pathOf(request)) ? serveOwnRoute(setup, request) : undefined),
    }
  )
}

/** The framework-independent part of the `serveResourceMetadata` middleware. */
export function createMetadataRoute(guard: Guard): MetadataRoute {
  const route = metadataRoute('serveResourceMetadata', guard)
  if (!route) throw new TypeError('serveResourceMetadata: no scheme of this guard has "resourceMetadata"')
  settled.set(guard, true)
  return route
}

/** Gives a function for `protect` to call with where it finds itself mounted, if the guard publishes metadata. */
export function mountWatcher(guard: Guard): ((isAtRoot: boolean) => void) | undefined {
  const path = metadataRoute('protect', guard)?.paths[0]
  if (path === undefined) return undefined
  return (isAtRoot) => {
    if (settled.has(guard)) return
    settled.set(guard, true)
    if (isAtRoot) return
    warn(
      `protect covers only part of the app, so clients cannot fetch ${path}. Add app.use(serveResourceMetadata(guard)) to the outermost app`,
    )
  }
}
