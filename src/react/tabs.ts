/** After these, the user may have been elsewhere: in another window, offline, or on a page that Back has left. */
const RETURNS = ['focus', 'visibilitychange', 'online', 'pageshow']

/** The package is compiled without the types of the DOM. Each member may be missing, as in React Native. */
const page: Partial<EventTarget> & { readonly document?: { readonly hidden: boolean } } = globalThis as object

export interface TabWatch {
  /** Tells the app's other tabs who is signed in now. */
  announce(user: string): void
  stop(): void
}

interface Listeners {
  onReturn(): void
  onAnnouncement(user: unknown): void
}

/** Watches for signs that the session may have changed behind this tab's back. */
export function watchTabs(url: string, { onReturn, onAnnouncement }: Listeners): TabWatch {
  function listener(event: Event): void {
    const isFirstShow = event.type === 'pageshow' && !Reflect.get(event, 'persisted')
    if (!isFirstShow && !page.document?.hidden) onReturn()
  }
  for (const type of RETURNS) page.addEventListener?.(type, listener)

  const channel = typeof BroadcastChannel === 'function' ? new BroadcastChannel(`postern:${url}`) : undefined
  if (channel) channel.onmessage = (event) => onAnnouncement(Object(event).data)
  return {
    announce: (user) => channel?.postMessage(user),
    stop() {
      for (const type of RETURNS) page.removeEventListener?.(type, listener)
      channel?.close()
    },
  }
}
