import { Workspace } from './arena.js';

interface Entry {
  readonly key: readonly unknown[];
  readonly workspace: Workspace;
  readonly value: unknown;
  wanted: boolean;
}

/** Keeps things that live in the arena for as long as they go on being asked for. */
export class Reuse {
  private entries: Entry[] = [];

  /** What was built for a key of the same parts, if it is still kept. It must depend on nothing else. */
  get<T>(key: readonly unknown[], build: (workspace: Workspace) => T): T {
    const found = this.entries.find(
      (entry) => entry.key.length === key.length && entry.key.every((part, at) => part === key[at]),
    );
    if (found) {
      found.wanted = true;
      return found.value as T;
    }
    const workspace = new Workspace();
    try {
      const value = build(workspace);
      this.entries.push({ key, workspace, value, wanted: true });
      return value;
    } catch (error) {
      workspace.release();
      throw error;
    }
  }

  /** Lets go of whatever has not been asked for since the last call. */
  sweep(): void {
    for (const { workspace, wanted } of this.entries) if (!wanted) workspace.release();
    this.entries = this.entries.filter(({ wanted }) => wanted);
    for (const entry of this.entries) entry.wanted = false;
  }

  release(): void {
    for (const { workspace } of this.entries) workspace.release();
    this.entries = [];
  }
}
