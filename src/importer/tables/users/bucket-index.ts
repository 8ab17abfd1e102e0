/**
 * Maps each id to its bucket in eight bytes, where a Map would take a hundred. It stores only hashes, so an id may be
 * found by mistake, and the reader of a bucket must compare the ids themselves.
 */
export class BucketIndex {
  /** An open-addressing table of alternating hashes and buckets. A zero hash marks an empty slot. */
  #slots = new Int32Array(2048)
  #count = 0

  /** Assigns `bucket` to `id` unless it already has one, and returns its bucket. */
  assign(id: string, bucket: number): number {
    if (this.#count * 3 > this.#slots.length) this.#grow()
    return this.#put(hashOf(id), bucket)
  }

  find(id: string): number | undefined {
    const slot = this.#slotOf(hashOf(id))
    return this.#slots[slot] === 0 ? undefined : this.#slots[slot + 1]
  }

  #put(hash: number, bucket: number): number {
    const slot = this.#slotOf(hash)
    if (this.#slots[slot] === 0) {
      this.#slots[slot] = hash
      this.#slots[slot + 1] = bucket
      this.#count++
    }
    return this.#slots[slot + 1] ?? bucket
  }

  #slotOf(hash: number): number {
    const evenSlots = this.#slots.length - 2
    let slot = hash & evenSlots
    while (this.#slots[slot] !== 0 && this.#slots[slot] !== hash) slot = (slot + 2) & evenSlots
    return slot
  }

  #grow(): void {
    const old = this.#slots
    this.#slots = new Int32Array(old.length * 2)
    this.#count = 0
    for (let slot = 0; slot < old.length; slot += 2) {
      const hash = old[slot]
      if (hash) this.#put(hash, old[slot + 1] ?? 0)
    }
  }
}

/** FNV-1a, with the high bits folded into the low ones that pick a slot. */
function hashOf(id: string): number {
  let hash = 0x811c9dc5 | 0
  for (let index = 0; index < id.length; index++) hash = Math.imul(hash ^ id.charCodeAt(index), 0x01000193)
  return hash ^ (hash >>> 15) || 1
}
