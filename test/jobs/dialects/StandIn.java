import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Proxy;
import java.io.File;
import java.sql.*;
import java.util.*;

/** Answers to another database's URL with H2 in that database's mode, filled from the URL's `script`. */
public class StandIn extends org.h2.Driver {
  private static final Map<String, String> MODES = Map.of("sqlserver", "MSSQLServer", "oracle", "Oracle");
  private static final Set<String> filled = new HashSet<>();

  static {
    try {
      DriverManager.registerDriver(new StandIn());
    } catch (SQLException error) {
      throw new IllegalStateException(error);
    }
  }

  @Override
  public boolean acceptsURL(String url) {
    return url.contains("script=");
  }

  @Override
  public Connection connect(String url, Properties ignored) throws SQLException {
    if (!acceptsURL(url)) return null;
    String script = url.substring(url.indexOf("script=") + "script=".length());
    String mode = MODES.getOrDefault(url.split(":")[1], "Regular");
    Connection h2 = super.connect("jdbc:h2:mem:" + script.hashCode() + ";DB_CLOSE_DELAY=-1;MODE=" + mode, new Properties());
    synchronized (filled) {
      if (filled.add(script)) h2.createStatement().execute("RUNSCRIPT FROM '" + script + "' CHARSET 'UTF-8'");
      // The database lives in the job's memory, so a test changes it through this file.
      File changes = new File(script + ".changes");
      if (changes.exists()) h2.createStatement().execute("RUNSCRIPT FROM '" + changes + "'");
      changes.delete();
    }
    return translating(Connection.class, h2);
  }

  /** Sybase's DATEFORMAT. */
  public static String dateFormat(java.time.LocalDateTime time, String layout) {
    String pattern = layout.replace("YYYY-MM-DD", "uuuu-MM-dd").replace("NN:SS.", "mm:ss.");
    return time == null ? null : time.format(java.time.format.DateTimeFormatter.ofPattern(pattern));
  }

  /** What H2 has no words for. */
  private static String translate(String sql) {
    return sql.replace("COUNT_BIG(", "COUNT(").replace("SET TRANSACTION READ ONLY", "SET @read_only = 1")
      .replace("SET DEADLOCK_PRIORITY LOW", "SET @priority = 0").replace("SET CONTEXT_INFO ", "SET @mark = ")
      .replaceAll("CONVERT\\(VARCHAR\\(18\\), (CAST\\(.*? AS BINARY\\(8\\)\\)), 1\\)", "'0x' || UPPER(RAWTOHEX($1))")
      .replace("MIN_ACTIVE_ROWVERSION()", "(SELECT version FROM min_active)");
  }

  private static <T> T translating(Class<T> type, T target) {
    return type.cast(Proxy.newProxyInstance(StandIn.class.getClassLoader(), new Class<?>[] {type}, (proxy, method, args) -> {
      if (args != null && args[0] instanceof String sql) args[0] = translate(sql);
      try {
        Object answer = method.invoke(target, args);
        if (answer instanceof Statement one && method.getName().equals("createStatement")) return translating(Statement.class, one);
        if (answer instanceof ResultSet one && target instanceof Statement) return translating(ResultSet.class, one);
        if (answer instanceof ResultSetMetaData one) return translating(ResultSetMetaData.class, one);
        // SQL Server's driver calls a rowversion so.
        boolean isVersion = method.getName().equals("getColumnTypeName")
          && ((ResultSetMetaData) target).getColumnName((int) args[0]).equals("ROW_VERSION");
        return isVersion ? "timestamp" : answer;
      } catch (InvocationTargetException error) {
        throw error.getCause();
      }
    }));
  }
}
