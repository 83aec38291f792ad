interface Link<Item> {
  item: Item;
  next?: Link<Item>;
}

/** First in, first out. `Array.shift` copies the whole array once it is long, and a backlog can be. */
export class Queue<Item> {
  private first: Link<Item> | undefined;
  private last: Link<Item> | undefined;

  push(item: Item): void {
    const link: Link<Item> = { item };
    if (this.last) this.last.next = link;
    else this.first = link;
    this.last = link;
  }

  shift(): Item | undefined {
    const link = this.first;
    this.first = link?.next;
    if (!this.first) this.last = undefined;
    return link?.item;
  }

  clear(): void {
    this.first = undefined;
    this.last = undefined;
  }
}
