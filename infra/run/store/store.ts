export interface StoredFile {
  /** Relative to the listed folder, with forward slashes. */
  readonly path: string;
  readonly bytes: number;
  /** Changes whenever the content does: an ETag, or the time of the last write. */
  readonly version: string;
}

/** Files in a folder or on S3. A location is an absolute path or `s3://bucket/key`. */
export interface Store {
  /** Undefined where there is no such file. */
  read(location: string): Promise<Buffer | undefined>;
  /** Readers see all of it or none. */
  write(location: string, content: string | Uint8Array): Promise<void>;
  /** Every file under a folder, at any depth, sorted by path. A missing folder is empty. */
  list(folder: string): Promise<StoredFile[]>;
  /** One file, with its name as its path. Undefined where there is no such file. */
  file(location: string): Promise<StoredFile | undefined>;
  /** The names of the folders directly under a folder, sorted. */
  folders(folder: string): Promise<string[]>;
  /** Removes a file, or a folder with all that it holds. */
  remove(location: string): Promise<void>;
}
