import {
  createContext,
  createElement,
  type ReactElement,
  type ReactNode,
  useContext,
  useEffect,
  useMemo,
  useSyncExternalStore,
} from 'react'
import { refuseUnknownOptions } from '../policy/core/options.js'
import { can, type Policy, type PolicyData, type Principal } from '../policy/index.js'
import { isPrincipal } from './backend.js'
import { createStore, type PrincipalState } from './store.js'

const DEFAULT_URL = '/auth/me'

/** The default store is used without a provider. A server never subscribes to it, so it holds no user there. */
const StoreContext = createContext(createStore(DEFAULT_URL))

interface ProviderProps {
  /**
   * The caller or `anonymous`, if the server has rendered the page for them. There is then no first request. All its
   * claims are sent to the browser. Without it, the server renders the status `loading`.
   */
  readonly principal?: Principal | undefined
  /**
   * Where the backend says who is signed in. With `null`, it is never asked, and other tabs are not followed. Default:
   * `/auth/me`.
   */
  readonly url?: string | null | undefined
  /**
   * The id of the organization that this part of the page is for. The principal is then the user in it. If the session
   * has no grant for it, the window goes through the login and returns. If that happens again within 10 seconds, the
   * status is `signed-out`, so link to `/auth/login?organization=<id>`. A `principal` of another organization throws,
   * and such an answer from the backend counts as a failure.
   */
  readonly organization?: string | undefined
  /** The components whose hooks use this provider. */
  readonly children?: ReactNode
}

/**
 * Gives the hooks below it a principal from the server, or another URL to ask. A server component can render it.
 *
 * @example
 * <PrincipalProvider principal={await auth.principal()}>{children}</PrincipalProvider>
 */
export function PrincipalProvider(props: ProviderProps): ReactElement {
  refuseUnknownOptions('PrincipalProvider', props, ['principal', 'url', 'organization', 'children'])
  const { principal, url = DEFAULT_URL, organization, children } = props
  if (principal !== undefined && !isPrincipal(principal)) {
    throw new TypeError(
      'PrincipalProvider: "principal" must be a principal. For a signed-out user, give `anonymous`',
    )
  }
  if (url === null ? principal === undefined : typeof url !== 'string' || url === '') {
    throw new TypeError('PrincipalProvider: "url" must be a URL, or null if "principal" is given')
  }
  if (organization !== undefined && (typeof organization !== 'string' || organization === '')) {
    throw new TypeError('PrincipalProvider: "organization" must be an organization\'s id')
  }
  if (
    organization &&
    principal &&
    principal.kind !== 'anonymous' &&
    principal.organization?.id !== organization
  ) {
    throw new TypeError(`PrincipalProvider: "principal" is not in the organization "${organization}"`)
  }
  // Each render by the server sends a new object. Only new contents may replace what the store has learnt since.
  const given = principal && JSON.stringify(principal)
  const store = useMemo(
    () => createStore(url, given && JSON.parse(given), organization),
    [url, given, organization],
  )
  // The store goes on watching while no component uses it, so the next one does not get a stale principal.
  useEffect(() => store.subscribe(() => {}), [store])
  return createElement(StoreContext.Provider, { value: store }, children)
}

/**
 * Says who is signed in. Any number of components share one request.
 *
 * It asks again when the user returns to the tab, when the network comes back, and when another tab of the app finds a
 * different user. An answer that has not changed renders nothing. A backend that is silent for 10 seconds has failed.
 * After a failure it asks again in 2 seconds, and then at longer intervals of up to a minute.
 *
 * @example
 * const { status, principal } = usePrincipal()
 */
export function usePrincipal(): PrincipalState {
  const { subscribe, current, initial } = useContext(StoreContext)
  // A part that hydrates late gets the state that the server rendered first, and only then the current one.
  return useSyncExternalStore(subscribe, current, initial)
}

/**
 * Evaluates a policy as `can` does, to decide what to show. It is false until it is known who is signed in. It is also
 * false for a record that is still `undefined`, and an asynchronous `check` never passes. The principal has the claims
 * of the id token and of userinfo.
 *
 * @example
 * const mayEdit = useCan(editArticle, article)
 */
export function useCan(policy: Policy | PolicyData): boolean
export function useCan<Item>(policy: Policy<Item> | PolicyData, record: Item | null | undefined): boolean
export function useCan(policy: Policy | PolicyData, record?: unknown): boolean {
  const { status, principal } = usePrincipal()
  return (status === 'signed-in' || status === 'signed-out') && can(principal, policy, record)
}
