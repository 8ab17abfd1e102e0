/** A tab leaves for the same URL at most once in this time, so a sign-in that does not help cannot loop. */
const PAUSE_MS = 10_000

interface Page {
  readonly location: { readonly href: string; replace(url: string): void }
  readonly sessionStorage: { getItem(key: string): string | null; setItem(key: string, value: string): void }
}

/** Sends the window through the login and back to this page, and says whether it did. */
export function leaveForLogin(loginUrl: string): boolean {
  try {
    const { location, sessionStorage } = globalThis as object as Page
    const key = `postern:${loginUrl}`
    if (Date.now() - Number(sessionStorage.getItem(key)) < PAUSE_MS) return false
    sessionStorage.setItem(key, String(Date.now()))
    const url = new URL(loginUrl)
    url.searchParams.set('returnUrl', location.href)
    // Back must not return to a page that would leave again at once.
    location.replace(url.href)
    return true
  } catch {
    // There is no window, or the browser refuses its storage.
    return false
  }
}
