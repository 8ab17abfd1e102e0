'use client'
import { Frame } from './frame'

export default function Failed() {
  return (
    <Frame>
      <section>
        <h1>This page cannot be shown just now</h1>
        <p className="note">A service that it needs is not answering.</p>
        <button type="button" onClick={() => location.reload()}>
          Try again
        </button>
      </section>
    </Frame>
  )
}
