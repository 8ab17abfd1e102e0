// The little of Next.js that is used here, so that the project builds without it. These declarations are not
// published, and a test holds them against the real types.

declare module 'next/headers' {
  export function headers(): Promise<Headers>
}

declare module 'next/navigation' {
  export function redirect(url: string): never
  export function forbidden(): never
}

declare module 'next/server' {
  export function connection(): Promise<void>
  export function after(task: Promise<unknown>): void
  export const NextResponse: { next(init?: { request: { headers: Headers } }): Response }
}
